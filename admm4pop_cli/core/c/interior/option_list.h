/* Every tuning number of the interior-point method: OPTION(name, default), under its reason. options.h turns
   the list into a struct, and Python may override any entry by name.

   The problem is scaled, so variables, gradients and multipliers are expected to be about 1. "WB" is
   Waechter and Biegler (2006), whose values stand wherever nothing better was measured. */

/* ---- Scaling ---- */
/* A row that is flat at the start is scaled by this share of its largest coefficient instead. */
OPTION(flat_row_share, 0.1)
/* A row's size is at least this share of its largest constant term, whose rounding no step can remove. */
OPTION(least_share_of_constants, 1e-6)
/* The regularization is sized for an objective whose slope is 1. Past this factor either way, it is rescaled.
 */
OPTION(rescaling_factor, 1e3)
/* A rescaled penalty stays above the multipliers to be expected, and below where it drowns the objective. */
OPTION(least_rescaled_penalty, 10)
OPTION(most_rescaled_penalty, 1e5)

/* ---- The start ---- */
/* A start is pushed off its bounds by mu, but by no more than this share of their distance (WB's kappa_2). */
OPTION(most_push, 1e-2)
/* A distant bound has fewer digits, so the push grows with it at this rate. */
OPTION(push_per_bound_size, 1e-3)
/* A barrier that is weak beside the violation lets the first steps jam against the bounds. */
OPTION(mu_per_violation, 0.1)
/* Larger least-squares multipliers come from dependent rows, and zeros serve better (WB's lambda_max). */
OPTION(most_estimated_multiplier, 1e3)
/* A warm start's bound multipliers may exceed mu / gap by this factor; more would jam the first step. */
OPTION(most_warm_imbalance, 1e3)

/* ---- The barrier parameter ---- */
/* Beyond this mu, or beyond this multiple of the objective shared among all variables and rows, the barrier
   would drown the objective. */
OPTION(most_mu, 0.1)
OPTION(most_barrier_per_objective, 2)
/* Where the problem is not convex, the first mu follows that limit upwards, by at least this factor. */
OPTION(least_mu_rise, 4)
/* A barrier problem is solved when its errors are this many times mu (WB's kappa_epsilon). */
OPTION(centred_error, 10)
/* mu is then multiplied by its own root (WB's theta_mu), within these limits. The first is WB's kappa_mu;
   past the second, the next barrier problem takes more iterations than the jump saves. */
OPTION(slowest_mu_decrease, 0.2)
OPTION(fastest_mu_decrease, 1e-3)
/* The last mu is this share of the stationarity tolerance, so that the barrier's pull is lost in it... */
OPTION(final_mu_share, 0.03)
/* ...and less in proportion past this many bounds, since each costs mu of the objective. */
OPTION(bounds_at_final_mu, 100)
/* Within this factor of the last mu, another decrease is not worth its iterations. */
OPTION(near_final_mu, 1.5)
/* Times mu, the linear cost that holds back a variable which its one bound pushes to infinity (WB's kappa_d).
 */
OPTION(bound_damping, 0.05)
/* Likewise for a row with one limit, which would push a free variable without a cost. This is per unit of the
   row's first gap, so that a row which is far from its limit by nature is not drawn towards it. */
OPTION(slack_damping, 1e-3)
/* That cost, times the gap, is kept below this many mu. A steep row would otherwise hold back the objective. */
OPTION(most_slack_damping, 1e3)
/* The cutoff is applied once the objective cannot reach it even if every bound gives up this many mu. */
OPTION(cutoff_mu_per_bound, 1.5)
/* A run crawls in vain if, after so many iterations, this multiple of the objective's range over the last
   few of them would not bring it to the crawl cutoff. */
OPTION(least_crawl_iterations, 24)
OPTION(crawl_extrapolation, 4)
OPTION(crawl_window, 8)

/* ---- Convergence ---- */
/* This multiple of the tolerances will do when no more can be had: for so many iterations in a row. */
OPTION(acceptable_error, 100)
OPTION(acceptable_streak, 5)
/* An objective whose constant cancels its terms is resolved down to this share of its slope. */
OPTION(unit_after_cancelling, 1e-3)
/* Near a cusp, a violation within the tolerance buys a lot. Its worth, at the multipliers' prices, must be
   within this multiple of the tolerance too. */
OPTION(violation_worth_tolerance, 200)
/* Huge multipliers must not buy a loose test: a gradient's terms count up to this multiple of the
 * objective's. */
OPTION(most_terms_per_slope, 100)
/* Rounding is far below the errors at a larger mu than both of these, so it is not worth estimating there,
   unless the variables move by less than the third. */
OPTION(noisy_mu, 1e-6)
OPTION(noisy_final_mu_factor, 1e3)
OPTION(noisy_step, 1e-12)
/* Among the iterates of a run that does not converge, each is charged this many times the cube root of its
   violation, which is what a cusp pays before the multipliers show it. */
OPTION(cusp_charge, 2)

/* ---- Divergence ---- */
/* A variable beyond this has run away. */
OPTION(runaway_size, 1e10)
/* A stationary point is on its way to infinity if a variable is beyond this, Newton's step would add this
   share to it, and its bound lies this many times further out. */
OPTION(drift_size, 300)
OPTION(drift_step, 0.05)
OPTION(drift_room, 1.5)

/* ---- The Hessian's shift, which corrects the inertia (WB's delta_w) ---- */
/* The first one to try, the least one to remember, and the one at which the matrix is given up. */
OPTION(first_shift, 1e-5)
OPTION(least_remembered_shift, 1e-12)
OPTION(most_shift, 1e16)
/* The next iteration starts from the last shift divided by this. */
OPTION(shift_decrease, 3)
/* From a shift that once served it grows gently, for this many attempts; otherwise fast. */
OPTION(gentle_shift_increase, 6)
OPTION(gentle_attempts, 3)
OPTION(fast_shift_increase, 30)
/* While shifts keep being needed, trying none first wastes a factorization. This many first tries in a row
   must succeed before that is done again. */
OPTION(easy_streak, 2)

/* ---- The linear solve ---- */
/* The factor does not pivot. What keeps it accurate is a regularization of both blocks, within these limits.
 */
OPTION(least_regularization, 1e-12)
OPTION(most_regularization, 1e-4)
/* It grows by the first number when a solve's relative error is above the second, at most so often in one
   iteration; and it shrinks by the last number each iteration. */
OPTION(regularization_increase, 30)
OPTION(accurate_solve, 1e-5)
OPTION(most_solves, 8)
OPTION(regularization_decrease, 3)
/* Rounding can spoil the inertia at a shift below this. Each second opinion that agrees saves so many more.
 */
OPTION(doubtful_shift, 1e-2)
OPTION(trust_per_agreement, 2)
/* A stabilized factor has this much regularization, which refinement undoes. The pivots' signs are safe from
   rounding when its square is not below the rounding unit. */
OPTION(stable_regularization, 1e-8)
/* Refinement ends at this relative error, or when a round keeps this share of it. A stabilized factor may
   have so many such rounds. */
OPTION(refined_solve, 1e-8)
OPTION(futile_refinement, 0.3)
OPTION(stabilized_futile_rounds, 3)

/* ---- The line search ---- */
/* A step covers 1 - mu of the way to a bound, within these limits (WB's tau). */
OPTION(least_boundary_fraction, 0.99)
OPTION(most_boundary_fraction, 1 - 1e-6)
/* A step must gain this share of the infeasibility in one measure or the other (WB's gamma). */
OPTION(filter_margin, 1e-5)
/* For each row, the infeasibility that is rounding and must not block the filter. */
OPTION(filter_floor, 1e-13)
/* Multiples of the first infeasibility: the most allowed, and where the merit may decide (WB's theta_max,
 * theta_min). */
OPTION(most_infeasibility, 1e3)
OPTION(small_infeasibility, 1e-4)
/* The switching condition's exponents (WB's s_phi, s_theta), and Armijo's share of the promised decrease. */
OPTION(slope_exponent, 2.3)
OPTION(infeasibility_exponent, 1.1)
OPTION(armijo_share, 1e-6)
/* A step that has to be shorter than this many halvings make it leads nowhere. */
OPTION(most_halvings, 14)
/* Second-order corrections, each of which must cut the infeasibility to this share (WB's p_max, kappa_soc).
 */
OPTION(most_corrections, 3)
OPTION(futile_correction, 0.9)
/* A bound's multiplier stays within this factor of mu / gap (WB's kappa_Sigma). */
OPTION(dual_safeguard, 1e10)

/* ---- Elastic mode, which takes the place of a restoration phase ---- */
/* Steps below this length are short. So many in a row mean that the rows have jammed, and they become
   elastic at this price. So do they after a failed step, at most so often. */
OPTION(short_step, 0.1)
OPTION(jam_streak, 8)
OPTION(jam_penalty, 100)
OPTION(most_recoveries, 12)
/* After a failed step, mu grows by this factor to back off from the bounds. */
OPTION(mu_increase, 10)
/* Dependent rows let the multipliers grow, and their false curvature forces shifts above this. After so many
   of those, this penalty caps the multipliers. */
OPTION(large_shift, 1)
OPTION(large_shift_streak, 4)
OPTION(degenerate_penalty, 10)
/* The penalty is too low when a multiplier reaches this share of it, the violation is this many tolerances,
   and it costs this share of the barrier's total, so that the barrier cannot be what holds it open. */
OPTION(saturated_multiplier, 0.9)
OPTION(open_violation, 50)
OPTION(underpriced_share, 0.3)
/* An error of more tolerances than this is far from the end. */
OPTION(far_error, 1e3)
/* The penalty then grows by this factor, up to this limit. */
OPTION(penalty_increase, 10)
OPTION(most_penalty, 1e9)
/* So many increases in a row that each leave this share of the violation show that it has a minimum here. */
OPTION(futile_increases, 2)
OPTION(futile_share, 0.8)

/* ---- The escape from saddles, maxima and inflections ---- */
/* It is tried below this curvature, at most so often, and must gain this share of the objective's size. */
OPTION(clear_curvature, 1e-3)
OPTION(most_escapes, 12)
OPTION(least_escape_gain, 1e-7)
/* Inverse iteration needs a shift close above the least eigenvalue. It is sought from the first number,
   growing fast up to the second and then by the third, and given up at the fourth. */
OPTION(first_probe_shift, 1e-7)
OPTION(fine_probe_shift, 1e-3)
OPTION(fine_shift_increase, 4)
OPTION(most_probe_shift, 1e12)
/* Its rounds: few will do for a flat direction, and more are needed where a shift was. */
OPTION(flat_rounds, 3)
OPTION(shifted_rounds, 10)
/* Probes run from the longest to the shortest share of the variables' size, by this factor. One length is
   also probed along a curve. */
OPTION(longest_probe, 0.5)
OPTION(shortest_probe, 1e-3)
OPTION(probe_decrease, 4)
OPTION(curved_probe, 0.125)
/* Below this curvature a small gradient is no evidence, and the regularization hides the way down. Probes
   then go outwards too, by this factor, for as long as the objective stays level. */
OPTION(hidden_curvature, 1e-7)
OPTION(valley_increase, 8)
/* A probe is brought back to within this multiple of the tolerance, by at most so many corrections that
   each leave no more than this share. What violation remains costs this multiple of its multiplier. */
OPTION(probe_tolerance, 10)
OPTION(most_probe_corrections, 5)
OPTION(futile_probe_correction, 0.5)
OPTION(probe_violation_price, 2)
/* Afterwards the barrier's total is this share of the gain, so that it cannot pull the point back; and mu is
   at most this. */
OPTION(escape_barrier_share, 1e-2)
OPTION(most_escape_mu, 1e-3)

/* ---- Rounding, in units of the last place ---- */
/* The least gap to a bound; what a row, a gradient entry or a complementarity may be off by; and a merit. */
OPTION(gap_ulps, 4)
OPTION(row_ulps, 10)
OPTION(gradient_ulps, 20)
OPTION(merit_ulps, 100)
