!> The flat routines that f2py wraps for the dressing. n counts fields, m the points of a valley, and q a quadratic's numbers.
module dressing_bindings
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: ward_masses, valley, fit_in_valley, dressed_jet, dressing_step, anderson_move

contains

  subroutine ward_masses(n, scalars, ng, count, generators, approximate, points, gradient, excess, faint, faint_share, mass2)
    use ward_identities, only: correct_masses
    !f2py threadsafe
    !f2py intent(hide) :: n, scalars, ng, count
    integer, intent(in) :: n, scalars, ng, count
    real(c_double), intent(in) :: generators(n, scalars, ng), approximate(scalars, scalars, count), points(n, count)
    real(c_double), intent(in) :: gradient(n, count), excess(n, n, count), faint, faint_share
    real(c_double), intent(out) :: mass2(scalars, scalars, count)

    mass2 = approximate
    call correct_masses(generators, points, gradient, excess, faint, faint_share, mass2)
  end subroutine ward_masses

  !> `quadratics` holds xi and then rho.
  subroutine valley(n, groups, vacua, quadratics, points, m)
    use dressing_polynomials, only: valley_between
    !f2py intent(hide) :: n
    integer, intent(in) :: n, groups(n)
    real(c_double), intent(in) :: vacua(n, 2)
    real(c_double), intent(out) :: quadratics(2*(1 + n + n*n)), points(n, 4)
    integer, intent(out) :: m

    call valley_between(groups, vacua, quadratics(:1 + n + n*n), quadratics(2 + n + n*n:), points, m)
  end subroutine valley

  subroutine fit_in_valley(q2, quadratics, n, m, points, values, coefficients)
    use dressing_polynomials, only: valley_fit
    !f2py intent(hide) :: q2, n, m
    integer, intent(in) :: q2, n, m
    real(c_double), intent(in) :: quadratics(q2), points(n, m), values(m)
    real(c_double), intent(out) :: coefficients(3)

    coefficients = valley_fit(quadratics(:q2/2), quadratics(q2/2 + 1:), points, values)
  end subroutine fit_in_valley

  !> A potential's derivatives with a polynomial's added. The vacua count as stationary, so that their Goldstone fields are
  !> massless on the way to the solution too; `forces` has their true gradient.
  subroutine dressed_jet(q2, quadratics, n, m, points, coefficients, bare_value, bare_gradient, bare_hessian, value, gradient, &
                         hessian, forces)
    use dressing_polynomials, only: evaluate_polynomial
    !f2py intent(hide) :: q2, n, m
    integer, intent(in) :: q2, n, m
    real(c_double), intent(in) :: quadratics(q2), points(n, m), coefficients(3), bare_value(m), bare_gradient(n, m)
    real(c_double), intent(in) :: bare_hessian(n, n, m)
    real(c_double), intent(out) :: value(m), gradient(n, m), hessian(n, n, m), forces(n, 2)

    call evaluate_polynomial([coefficients, quadratics], points, value, gradient, hessian)
    value = value + bare_value
    gradient = gradient + bare_gradient
    hessian = hessian + bare_hessian
    forces = gradient(:, :2)
    gradient(:, :2) = 0
  end subroutine dressed_jet

  !> The routines of dressing_conditions in turn. `scheme` holds the share of the masses' change that is dropped, the wall, and
  !> the thermal curvature. `parts` are the local loop and the masses' change, and `pair` is a `pair_sizes`.
  !> `residual` is the largest change over its size; it is negative unless all is finite, and convex at both vacua.
  subroutine dressing_step(n, groups, q2, quadratics, m, points, coefficients, temperature, bare_value, hessian, forces, fields, &
                           rows, weights, entries, matrices, rest, tree_loop, higher, scheme, slopes, by_temperature, residual, &
                           change, sizes, parts, pair)
    use floating_point, only: is_finite
    use dressing_conditions, only: valley_curvatures, loop_parts, corrections, pair_sizes
    !f2py intent(hide) :: n, q2, m, fields, entries, slopes
    integer, intent(in) :: n, groups(n), q2, m, fields, rows(fields), entries, slopes
    real(c_double), intent(in) :: quadratics(q2), points(n, m), coefficients(3), temperature, bare_value(m), hessian(n, n, m)
    real(c_double), intent(in) :: forces(n, 2), weights(fields), matrices(entries), rest(m), tree_loop(m), higher(3), scheme(3)
    real(c_double), intent(in) :: by_temperature(slopes)
    real(c_double), intent(out) :: residual, change(4 + 2*n), sizes(4 + 2*n), parts(3, 2), pair(4)
    real(c_double) :: inverses(n, n, 2), curvatures(2)
    type(pair_sizes) :: found
    logical :: is_convex

    residual = -1
    if (.not. is_finite(sum(bare_value) + sum(hessian))) return
    call valley_curvatures(points, hessian, inverses, curvatures, is_convex)
    if (.not. is_convex) return
    call loop_parts(quadratics(:q2/2), quadratics(q2/2 + 1:), points, sum(curvatures)/2, rows, weights, matrices, rest, tree_loop, &
                    parts(:, 1), parts(:, 2))
    call corrections(groups, [coefficients, quadratics], temperature, points(:, :2), inverses, curvatures, &
                     parts(:, 1) - scheme(1)*parts(:, 2) + higher, parts(1, 1), scheme(2), scheme(3), &
                     bare_value(1) - bare_value(2), forces, by_temperature(:merge(slopes, 0, slopes > 1)), found, change, sizes)
    pair = [found%drop, found%barrier, found%nearness, found%unit_wall]
    if (is_finite(sum(change))) residual = maxval(abs(change/sizes))
  end subroutine dressing_step

  !> `history` holds each point with its change. `reach` is the move's largest part in T, and in the vacua, over their sizes.
  subroutine anderson_move(unknowns, count, history, sizes, resolution, move, reach)
    use dressing_conditions, only: accelerated
    !f2py intent(hide) :: unknowns, count
    integer, intent(in) :: unknowns, count
    real(c_double), intent(in) :: history(unknowns, 2, count), sizes(unknowns), resolution
    real(c_double), intent(out) :: move(unknowns), reach(2)

    move = accelerated(history(:, 1, :), history(:, 2, :), sizes, resolution)
    reach = [abs(move(4)/sizes(4)), maxval(abs(move(5:)/sizes(5:)))]
  end subroutine anderson_move
end module dressing_bindings
