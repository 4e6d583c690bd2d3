// Counts the solutions of a flat model with Gecode. Usage: gecode MODEL REPEATS LIMIT
// encode.py writes the model. The output is that of the Python workers.

#include <sys/time.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <gecode/int.hh>
#include <gecode/search.hh>
#include <iostream>
#include <set>

using namespace Gecode;

static int number(std::istream& in) {
  int value;
  in >> value;
  return value;
}

static IntArgs numbers(std::istream& in) {
  IntArgs values(number(in));
  for (int& value : values) in >> value;
  return values;
}

class Model : public Space {
  IntVarArray x;

  void post_table(std::istream& in) {
    IntArgs scope = numbers(in), cells = numbers(in);
    IntVarArgs variables;
    for (int index : scope) variables << x[index];
    TupleSet allowed(scope.size());
    for (int i = 0; i < cells.size(); i += scope.size()) allowed.add(cells.slice(i, 1, scope.size()));
    allowed.finalize();
    extensional(*this, variables, allowed);
  }

  void post_distinct(std::istream& in) {
    IntArgs indexes = numbers(in), offsets = numbers(in);
    IntVarArgs terms;
    std::set<int> seen;
    for (int i : indexes) {
      terms << x[i];
      if (!seen.insert(i).second) {  // distinct refuses the same variable twice
        terms[terms.size() - 1] = IntVar(*this, x[i].min(), x[i].max());
        rel(*this, terms[terms.size() - 1], IRT_EQ, x[i], IPL_DOM);
      }
    }
    if (std::any_of(offsets.begin(), offsets.end(), [](int offset) { return offset != 0; }))
      distinct(*this, offsets, terms, IPL_VAL);
    else
      distinct(*this, terms, IPL_VAL);
  }

  void post_equation(std::istream& in) {
    IntVarArgs terms;
    for (int i : numbers(in)) terms << x[i];
    IntArgs weights = numbers(in);
    linear(*this, weights, terms, IRT_EQ, number(in));
  }

 public:
  explicit Model(std::istream& in) : x(*this, number(in)) {
    for (IntVar& variable : x) variable = IntVar(*this, IntSet(numbers(in)));
    for (int n = number(in); n > 0; n--) post_table(in);
    for (int n = number(in); n > 0; n--) post_distinct(in);
    int equations = number(in);
    for (int n = equations; n > 0; n--) post_equation(in);
    if (equations > 0)  // halving a domain lets the bounds of a sum prune
      branch(*this, x, INT_VAR_AFC_SIZE_MAX(), INT_VAL_SPLIT_MIN());
    else
      branch(*this, x, INT_VAR_SIZE_MIN(), INT_VAL_MIN());
  }

  Model(Model& other) : Space(other) { x.update(*this, other.x); }

  Space* copy() override { return new Model(*this); }
};

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  long micros = std::stod(argv[3]) * 1e6;
  itimerval limit{{0, 0}, {micros / 1000000, micros % 1000000}};
  Search::Options options;
  options.c_d = 1;
  unsigned long long count = 0;
  double best = 1e300;
  for (int repeats = std::stoi(argv[2]); repeats > 0; repeats--) {
    std::ifstream in(argv[1]);
    Model model(in);
    setitimer(ITIMER_REAL, &limit, nullptr);
    auto start = std::chrono::steady_clock::now();
    DFS<Model> search(&model, options);
    for (count = 0; Model* solution = search.next(); count++) delete solution;
    std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
    best = std::min(best, seconds.count());
  }
  std::cout << "{\"count\": " << count << ", \"seconds\": " << best << "}\n";
}
