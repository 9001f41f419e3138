"""Methods 1 to 5 and the rule operator. Equation, figure and section numbers are those of the paper:

H. Abgottspon and G. Andersson (2014), Medium-term optimization of pumped hydro storage with stochastic
intrastage subproblems.

II-A, the assumptions           `simplified`, `filling_rules`, `heads`
II-B, equation (1)              `master`, run backwards by `plan` over `weeks`
Equations (2) to (5)            `flows`, on the arcs of `network`
II-C to II-F, the methods       `methods`, with `aggregate` for Fig. 3b and `price_graph` for Fig. 2
III-C, the operator             `rule_operator`, `guard`
The solver                      `scip`, and the compiled kernels in `fast`
"""
