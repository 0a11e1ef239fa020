#include "bindings.hpp"
#include "scheduling/automata.hpp"
#include "scheduling/branch_and_bound.hpp"
#include "scheduling/genetic.hpp"
#include "scheduling/shop_tabu.hpp"

namespace cpmodels {
namespace {

using Rows = Input<int64_t>;

void construct_project(Project* self, Rows activities, Rows modes, Rows demands, Rows precedences,
                       Rows limits, size_t renewable_count) {
  new (self)
      Project(view(activities), view(modes), view(demands), view(precedences), view(limits), renewable_count);
}

void construct_shop_tabu(ShopTabu* self, const Project& project, const ScheduleSearch& start, uint64_t seed) {
  new (self) ShopTabu(project, start.best, seed);
}

void construct_automata(AutomataSearch* self, const Project& project, uint64_t seed, uint64_t schedules,
                        double order_rate, double mode_rate, double tie_reward, double to_dispatcher,
                        double to_visited) {
  const AutomataSearch::Settings settings{schedules,  order_rate,    mode_rate,
                                          tie_reward, to_dispatcher, to_visited};
  new (self) AutomataSearch(project, settings, seed);
}

void construct_branch_and_bound(BranchAndBound* self, const Project& project, Rows tails, Time to_beat) {
  new (self) BranchAndBound(project, view(tails), to_beat);
}

Time best_makespan(const ScheduleSearch& search) {
  return search.best.feasible() ? search.best.makespan : kNever;
}

}  // namespace

void bind_scheduling(nb::module_& module) {
  nb::class_<Project>(module, "Project")
      .def("__init__", construct_project)
      .def_prop_ro("is_shop", &ShopTabu::is_shop);

  nb::class_<ScheduleSearch>(module, "PlanSearch")
      .def("run", &ScheduleSearch::run, nb::call_guard<nb::gil_scoped_release>())
      .def("starts", [](const ScheduleSearch& search) { return to_numpy(search.best.starts); })
      .def("modes", [](const ScheduleSearch& search) { return to_numpy(search.best.modes); })
      .def_prop_ro("makespan", best_makespan)
      .def_prop_ro("is_exhausted", &ScheduleSearch::is_exhausted)
      .def_ro("schedules", &ScheduleSearch::schedules);

  nb::class_<GeneticSearch, ScheduleSearch>(module, "GeneticSearch")
      .def(nb::init<const Project&, uint64_t>());
  nb::class_<ShopTabu, ScheduleSearch>(module, "ShopTabu").def("__init__", construct_shop_tabu);
  nb::class_<AutomataSearch, ScheduleSearch>(module, "AutomataSearch").def("__init__", construct_automata);
  nb::class_<BranchAndBound, ScheduleSearch>(module, "BranchAndBound")
      .def("__init__", construct_branch_and_bound);
}

}  // namespace cpmodels
