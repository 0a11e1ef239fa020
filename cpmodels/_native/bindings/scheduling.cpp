#include "arrays.hpp"
#include "scheduling/automata.hpp"
#include "scheduling/genetic.hpp"
#include "scheduling/shop_tabu.hpp"

namespace cpmodels {

void bind_scheduling(nb::module_& module) {
  using Rows = Input<int64_t>;
  nb::class_<Project>(module, "Project")
      .def("__init__",
           [](Project* self, Rows activities, Rows modes, Rows needs, Rows links, Rows limits, size_t renewable) {
             const auto span = [](const Rows& rows) { return Span<int64_t>(rows.data(), rows.size()); };
             new (self) Project(span(activities), span(modes), span(needs), span(links), span(limits), renewable);
           })
      .def_prop_ro("is_shop", &ShopTabu::suits);
  nb::class_<PlanSearch>(module, "PlanSearch")
      .def("run", &PlanSearch::run, nb::call_guard<nb::gil_scoped_release>())
      .def("starts", [](const PlanSearch& search) { return to_numpy(search.best.starts); })
      .def("modes", [](const PlanSearch& search) { return to_numpy(search.best.modes); })
      .def_prop_ro("makespan", [](const PlanSearch& search) { return search.best.feasible() ? search.best.makespan : kNever; })
      .def_ro("schedules", &PlanSearch::schedules);
  nb::class_<GeneticSearch, PlanSearch>(module, "GeneticSearch").def(nb::init<const Project&, uint64_t>());
  nb::class_<ShopTabu, PlanSearch>(module, "ShopTabu")
      .def("__init__", [](ShopTabu* self, const Project& project, const PlanSearch& start, uint64_t seed) {
        new (self) ShopTabu(project, start.best, seed);
      });
  nb::class_<AutomataSearch, PlanSearch>(module, "AutomataSearch")
      .def("__init__", [](AutomataSearch* self, const Project& project, uint64_t seed, uint64_t schedules, double order_rate,
                          double mode_rate, double tie_reward, double to_dispatcher, double to_visited) {
        new (self) AutomataSearch(project, {schedules, order_rate, mode_rate, tie_reward, to_dispatcher, to_visited}, seed);
      });
}

}  // namespace cpmodels
