import java.io.*;
import org.xcsp.parser.callbacks.SolutionChecker;

/** For each line "FILE TAB INSTANTIATION", prints what XCSP3's own checker says, on one line. */
public class Verdicts {
    public static void main(String[] arguments) throws IOException {
        PrintStream out = System.out;
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = in.readLine()) != null;) {
            String[] parts = line.split("\t");
            ByteArrayOutputStream said = new ByteArrayOutputStream();
            System.setOut(new PrintStream(said));
            System.setErr(System.out);
            try {
                new SolutionChecker(parts[0], new ByteArrayInputStream(parts[1].getBytes()), null, null, false);
            } catch (Throwable error) {
                System.out.println("ERROR " + error);
            }
            out.println(said.toString().replaceAll("LOG.*\n", "").replace('\n', ' '));
            out.flush();
        }
    }
}
