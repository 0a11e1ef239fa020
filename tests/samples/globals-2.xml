<instance format="XCSP3" type="COP">
  <variables>
    <array id="s" size="[4]"> 0..3 </array>
    <array id="p" size="[4]"> 0..3 </array>
    <array id="t" size="[4]"> 0..6 </array>
  </variables>
  <constraints>
    <circuit> s[] </circuit>
    <channel> <list> s[] </list> <list> p[] </list> </channel>
    <cumulative> <origins> t[] </origins> <lengths> 2 2 3 1 </lengths> <heights> 2 1 1 2 </heights> <condition> (le,2) </condition> </cumulative>
    <noOverlap> <origins> t[0..1] </origins> <lengths> 3 3 </lengths> </noOverlap>
    <noOverlap> <origins> (t[0],s[0])(t[1],s[1])(t[2],s[2]) </origins> <lengths> (2,2)(2,1)(1,2) </lengths> </noOverlap>
    <regular> <list> s[] </list> <transitions> (a,1,a)(a,2,a)(a,3,a)(a,0,b)(b,3,b) </transitions> <start> a </start> <final> b </final> </regular>
    <allDifferent> <list> t[] </list> <except> 0 </except> </allDifferent>
    <element> <list> t[] </list> <index> s[0] </index> <condition> (ge,2) </condition> </element>
    <lex> <list> s[] </list> <list> p[] </list> <operator> le </operator> </lex>
    <nValues> <list> t[] </list> <condition> (ge,3) </condition> </nValues>
    <maximumArg rank="first"> <list> t[] </list> <condition> (ne,0) </condition> </maximumArg>
  </constraints>
  <objectives>
    <minimize type="sum"> t[] </minimize>
  </objectives>
</instance>
