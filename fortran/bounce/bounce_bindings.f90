!> The flat routines that f2py wraps for one field's bounce and for splines.
module bounce_bindings
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: classical_bounce, landmarks, survey_steps, chebyshev_fits, piecewise_values, piecewise_integral
  public :: piecewise_slope, profile_values, interval_rules, spline_knots, spline_basis, spline_products, spline_pieces

contains

  !> The bounce of least action on the slopes that end within `window`, on `steps` of the `room` given.
  !> `numbers` is (action, its error, centre, radius, mismatch).
  subroutine classical_bounce(terms, pieces, breaks, force, ndim, window, room, steps, radii, c, numbers, status)
    use status_codes, only: success, out_of_memory
    use piecewise_polynomials, only: piecewise_from
    use bounce_search, only: bounce, least_bounce
    !f2py threadsafe
    !f2py intent(hide) :: terms, pieces
    integer, intent(in) :: terms, pieces, ndim, room
    real(c_double), intent(in) :: force(terms, pieces), breaks(pieces + 1), window(2)
    integer, intent(out) :: steps, status
    real(c_double), intent(out) :: radii(room + 1), c(17, room), numbers(5)
    type(bounce) :: found

    steps = 0
    call least_bounce(piecewise_from(breaks, force), ndim, found, status, window(1), window(2))
    if (status /= success) return
    steps = size(found%profile%c, 2)
    if (steps > room) then
      status = out_of_memory
      return
    end if
    radii(:steps + 1) = found%profile%breaks
    c(:, :steps) = found%profile%c
    numbers = [found%action, found%action_error, found%centre, found%radius, found%mismatch]
  end subroutine classical_bounce

  !> The first `found` columns of `marks` are the (x, U) of the maxima and minima beyond x = 0, a maximum first.
  subroutine landmarks(terms, pieces, breaks, force, found, marks)
    use piecewise_polynomials, only: piecewise_from
    use terrains, only: landmark, terrain_from, find_landmarks
    !f2py threadsafe
    !f2py intent(hide) :: terms, pieces
    integer, intent(in) :: terms, pieces
    real(c_double), intent(in) :: force(terms, pieces), breaks(pieces + 1)
    integer, intent(out) :: found
    real(c_double), intent(out) :: marks(2, terms*pieces + pieces)
    type(landmark), allocatable :: listed(:)

    allocate (listed, source=find_landmarks(terrain_from(piecewise_from(breaks, force))))
    found = min(size(listed), size(marks, 2))
    marks(1, :found) = listed(:found)%x
    marks(2, :found) = listed(:found)%level
  end subroutine landmarks

  !> A polynomial for each column of `samples`. `quality` is (terms, tail, largest value, range of the values).
  subroutine chebyshev_fits(nodes, pieces, analysis, samples, c, quality)
    use chebyshev_pieces, only: analyse_piece
    !f2py threadsafe
    !f2py intent(hide) :: nodes, pieces
    integer, intent(in) :: nodes, pieces
    real(c_double), intent(in) :: analysis(nodes, nodes), samples(nodes, pieces)
    real(c_double), intent(out) :: c(nodes, pieces), quality(4, pieces)
    real(c_double) :: tail
    integer :: j, terms

    do j = 1, pieces
      call analyse_piece(analysis, samples(:, j), c(:, j), terms, tail)
      quality(:, j) = [real(terms, c_double), tail, maxval(abs(samples(:, j))), maxval(samples(:, j)) - minval(samples(:, j))]
    end do
  end subroutine chebyshev_fits

  !> `samples` has a column of values, and may have one of slopes. The first `found(1)` columns of `runs` are
  !> (first, last, sign, signed), and the first `found(2)` of `dips` are in use. Intervals count from zero.
  subroutine survey_steps(points, columns, phi, samples, steps, found, runs, rises, dips)
    use surveys, only: run, find_steps, find_runs, find_dips
    !f2py threadsafe
    !f2py intent(hide) :: points, columns
    integer, intent(in) :: points, columns
    real(c_double), intent(in) :: phi(points), samples(points, columns)
    real(c_double), intent(out) :: steps(points - 1), rises(points)
    integer, intent(out) :: found(2), runs(4, points), dips(points)
    type(run) :: listed(points)
    integer :: signs(points - 1), k

    if (columns > 1) then
      call find_steps(phi, samples(:, 1), steps, signs, samples(:, 2))
    else
      call find_steps(phi, samples(:, 1), steps, signs)
    end if
    call find_runs(steps, signs, listed, found(1))
    do k = 1, found(1)
      runs(:, k) = [listed(k)%first - 1, listed(k)%last, listed(k)%sign, listed(k)%signed]
      rises(k) = listed(k)%rise
    end do
    call find_dips(phi, steps, signs, dips, found(2))
    dips(:found(2)) = dips(:found(2)) - 1
  end subroutine survey_steps

  subroutine piecewise_integral(terms, pieces, breaks, c, output)
    use piecewise_polynomials, only: piecewise, piecewise_from, antiderivative
    !f2py threadsafe
    !f2py intent(hide) :: terms, pieces
    integer, intent(in) :: terms, pieces
    real(c_double), intent(in) :: c(terms, pieces), breaks(pieces + 1)
    real(c_double), intent(out) :: output(terms + 1, pieces)
    type(piecewise) :: integral

    integral = antiderivative(piecewise_from(breaks, c))
    output = integral%c
  end subroutine piecewise_integral

  subroutine piecewise_values(terms, pieces, count, breaks, c, x, output, slope)
    use piecewise_polynomials, only: piecewise_from, evaluate_many
    !f2py intent(hide) :: terms, pieces, count
    integer, intent(in) :: terms, pieces, count
    real(c_double), intent(in) :: c(terms, pieces), breaks(pieces + 1), x(count)
    real(c_double), intent(out) :: output(count), slope(count)

    call evaluate_many(piecewise_from(breaks, c), x, output, slope)
  end subroutine piecewise_values

  subroutine piecewise_slope(terms, pieces, breaks, c, derivative)
    !f2py intent(hide) :: terms, pieces
    integer, intent(in) :: terms, pieces
    real(c_double), intent(in) :: c(terms, pieces), breaks(pieces + 1)
    real(c_double), intent(out) :: derivative(max(terms - 1, 1), pieces)
    integer :: k

    derivative = 0
    do k = 1, terms - 1
      derivative(k, :) = c(k + 1, :)*k*(2/(breaks(2:) - breaks(:pieces)))
    end do
  end subroutine piecewise_slope

  !> As piecewise_values, but zero from the last break on.
  subroutine profile_values(terms, pieces, count, breaks, c, r, output, slope)
    use piecewise_polynomials, only: piecewise_from, evaluate_many
    !f2py intent(hide) :: terms, pieces, count
    integer, intent(in) :: terms, pieces, count
    real(c_double), intent(in) :: c(terms, pieces), breaks(pieces + 1), r(count)
    real(c_double), intent(out) :: output(count), slope(count)

    call evaluate_many(piecewise_from(breaks, c), min(r, breaks(pieces + 1)), output, slope)
    where (r >= breaks(pieces + 1))
      output = 0
      slope = 0
    end where
  end subroutine profile_values

  !> A rule on (-1, 1), moved to each interval between the breaks.
  subroutine interval_rules(edges, nodes, breaks, t, w, points, weights)
    !f2py intent(hide) :: edges, nodes
    integer, intent(in) :: edges, nodes
    real(c_double), intent(in) :: breaks(edges), t(nodes), w(nodes)
    real(c_double), intent(out) :: points(nodes*(edges - 1)), weights(nodes*(edges - 1))
    integer :: j

    do j = 1, edges - 1
      associate (half => (breaks(j + 1) - breaks(j))/2)
        points(nodes*(j - 1) + 1:nodes*j) = breaks(j) + half*(1 + t)
        weights(nodes*(j - 1) + 1:nodes*j) = half*w
      end associate
    end do
  end subroutine interval_rules

  subroutine spline_knots(radius, width, tail, box, spacing, count, knots)
    use spline_spaces, only: wall_knots
    real(c_double), intent(in) :: radius, width, tail, box, spacing
    integer, intent(out) :: count
    real(c_double), intent(out) :: knots(2001)
    real(c_double), allocatable :: found(:)

    allocate (found, source=wall_knots(radius, width, tail, box, spacing))
    count = size(found)
    knots(:count) = found
  end subroutine spline_knots

  !> Every B-spline and its slope at rising radii.
  subroutine spline_basis(count, points, knots, r, output, slope)
    use spline_spaces, only: basis_matrices
    !f2py threadsafe
    !f2py intent(hide) :: count, points
    integer, intent(in) :: count, points
    real(c_double), intent(in) :: knots(count), r(points)
    real(c_double), intent(out) :: output(count, points), slope(count, points)

    call basis_matrices(knots, r, output, slope)
  end subroutine spline_basis

  !> The sums over points of weight basis(i) basis(j), for a basis of B-splines.
  subroutine spline_products(count, points, basis, weight, matrix)
    use spline_spaces, only: basis_products
    !f2py intent(hide) :: count, points
    integer, intent(in) :: count, points
    real(c_double), intent(in) :: basis(count, points), weight(points)
    real(c_double), intent(out) :: matrix(count, count)

    call basis_products(basis, weight, matrix)
  end subroutine spline_products

  subroutine spline_pieces(count, knots, coefficients, c)
    use spline_spaces, only: basis_pieces, combine_pieces
    !f2py intent(hide) :: count
    integer, intent(in) :: count
    real(c_double), intent(in) :: knots(count), coefficients(count)
    real(c_double), intent(out) :: c(8, count - 1)

    c = combine_pieces(basis_pieces(knots), coefficients)
  end subroutine spline_pieces
end module bounce_bindings
