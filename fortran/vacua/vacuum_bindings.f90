!> The flat routines that f2py wraps for minima and phases. n counts fields.
!>
!> Most begin with a potential as `potential_from` in field_potentials takes it. A minimum is a record of 3 + 4 n numbers.
module vacuum_bindings
  use, intrinsic :: iso_c_binding, only: c_double, c_long_long
  implicit none (type, external)
  private
  public :: roll_points, distinct_points, polish_points, ray_starts, line_dips, minimum_near, position_between, trace_minimum

contains

  subroutine roll_points(ni, nr, integers, numbers, address, temperature, n, count, starts, radii, enough, points, values, &
                         at_rest, convex)
    use downhill, only: roll
    use field_potentials, only: field_potential, potential_from
    !f2py threadsafe
    !f2py intent(hide) :: ni, nr, n, count
    integer, intent(in) :: ni, nr, n, count
    integer, intent(in), target :: integers(ni)
    real(c_double), intent(in), target :: numbers(nr)
    integer(c_long_long), intent(in) :: address
    real(c_double), intent(in) :: temperature, starts(n, count), radii(count), enough
    real(c_double), intent(out) :: points(n, count), values(count)
    logical, intent(out) :: at_rest(count), convex(count)
    type(field_potential) :: potential

    potential = potential_from(integers, numbers, address)
    points = starts
    call roll(potential, temperature, radii, enough, points, values, at_rest, convex)
  end subroutine roll_points

  !> Whether each point lies further than its `reach` from all earlier ones, in some field.
  subroutine distinct_points(n, count, points, reach, distinct)
    !f2py intent(hide) :: n, count
    integer, intent(in) :: n, count
    real(c_double), intent(in) :: points(n, count), reach(count)
    logical, intent(out) :: distinct(count)
    integer :: j, k

    do k = 1, count
      do j = 1, k - 1
        if (all(abs(points(:, j) - points(:, k)) <= reach(k))) exit
      end do
      distinct(k) = j == k
    end do
  end subroutine distinct_points

  subroutine polish_points(ni, nr, integers, numbers, address, temperature, n, count, starts, resolution, points, values, &
                           hessians, mass2, axes, blur)
    use field_potentials, only: field_potential, potential_from
    use stationary_points, only: polish
    !f2py threadsafe
    !f2py intent(hide) :: ni, nr, n, count
    integer, intent(in) :: ni, nr, n, count
    integer, intent(in), target :: integers(ni)
    real(c_double), intent(in), target :: numbers(nr)
    integer(c_long_long), intent(in) :: address
    real(c_double), intent(in) :: temperature, starts(n, count), resolution
    real(c_double), intent(out) :: points(n, count), values(count), hessians(n, n, count), mass2(n, count), axes(n, n, count)
    real(c_double), intent(out) :: blur(count)
    type(field_potential) :: potential

    potential = potential_from(integers, numbers, address)
    points = starts
    call polish(potential, temperature, resolution, points, values, hessians, mass2, axes, blur)
  end subroutine polish_points

  !> The 6 is `marks_of_ray`.
  subroutine ray_starts(ni, nr, integers, numbers, address, temperature, n, nc, nd, m, centres, directions, radii, count, starts, &
                        lengths, scale)
    use field_potentials, only: field_potential, potential_from
    use rays, only: mark_rays
    !f2py threadsafe
    !f2py intent(hide) :: ni, nr, n, nc, nd, m
    integer, intent(in) :: ni, nr, n, nc, nd, m
    integer, intent(in), target :: integers(ni)
    real(c_double), intent(in), target :: numbers(nr)
    integer(c_long_long), intent(in) :: address
    real(c_double), intent(in) :: temperature, centres(n, nc), directions(n, nd), radii(m)
    integer, intent(out) :: count
    real(c_double), intent(out) :: starts(n, 6*nc*nd), lengths(6*nc*nd), scale
    type(field_potential) :: potential

    potential = potential_from(integers, numbers, address)
    call mark_rays(potential, temperature, centres, directions, radii, count, starts, lengths, scale)
  end subroutine ray_starts

  !> The 12 is `most_dips`.
  subroutine line_dips(ni, nr, integers, numbers, address, temperature, has_gradient, n, origin, direction, span, count, middles)
    use field_potentials, only: field_potential, potential_from
    use rays, only: find_dips
    !f2py threadsafe
    !f2py intent(hide) :: ni, nr, n
    integer, intent(in) :: ni, nr, n
    integer, intent(in), target :: integers(ni)
    real(c_double), intent(in), target :: numbers(nr)
    integer(c_long_long), intent(in) :: address
    logical, intent(in) :: has_gradient
    real(c_double), intent(in) :: temperature, origin(n), direction(n), span(2)
    integer, intent(out) :: count
    real(c_double), intent(out) :: middles(12)
    type(field_potential) :: potential

    potential = potential_from(integers, numbers, address)
    call find_dips(potential, temperature, has_gradient, origin, direction, span(1), span(2), count, middles)
  end subroutine line_dips

  subroutine minimum_near(ni, nr, integers, numbers, address, n, one_sided, temperature, guess, exists, record)
    use field_potentials, only: potential_from
    use minima, only: minimum, free_energy, find_minimum, to_record
    !f2py threadsafe
    !f2py intent(hide) :: ni, nr, n
    integer, intent(in) :: ni, nr, n, one_sided(n)
    integer, intent(in), target :: integers(ni)
    real(c_double), intent(in), target :: numbers(nr)
    integer(c_long_long), intent(in) :: address
    real(c_double), intent(in) :: temperature, guess(n)
    logical, intent(out) :: exists
    real(c_double), intent(out) :: record(3 + 4*n)
    type(free_energy) :: potential
    type(minimum) :: found

    potential%field_potential = potential_from(integers, numbers, address)
    potential%one_sided = one_sided /= 0
    call find_minimum(potential, temperature, guess, found, exists)
    if (exists) record = to_record(found)
  end subroutine minimum_near

  subroutine position_between(length, count, records, temperature, ending, n, position)
    use minima, only: minimum, from_record
    use phase_forecasts, only: extrapolated
    !f2py intent(hide) :: length, count
    integer, intent(in) :: length, count, n
    real(c_double), intent(in) :: records(length, count), temperature, ending
    real(c_double), intent(out) :: position(n)
    type(minimum) :: points(count)
    integer :: k

    do k = 1, count
      points(k) = from_record(records(:, k))
    end do
    position = extrapolated(points, temperature, ending)
  end subroutine position_between

  !> The first `count` of `records` are the given ones and then the new. `ending` holds the temperature and the blur of the end.
  subroutine trace_minimum(ni, nr, integers, numbers, address, n, one_sided, length, known, given, limit, until_hot, resolution, &
                           nh, hops, most_steps, count, records, ending, cause, exhausted)
    use field_potentials, only: potential_from
    use minima, only: minimum, free_energy, from_record, to_record
    use phase_tracing, only: trace, phase_end
    !f2py threadsafe
    !f2py intent(hide) :: ni, nr, n, length, known, nh
    integer, intent(in) :: ni, nr, n, one_sided(n), length, known, nh, most_steps
    integer, intent(in), target :: integers(ni)
    real(c_double), intent(in), target :: numbers(nr)
    integer(c_long_long), intent(in) :: address
    real(c_double), intent(in) :: given(length, known), limit, resolution, hops(nh)
    logical, intent(in) :: until_hot
    integer, intent(out) :: count, cause
    real(c_double), intent(out) :: records(length, known + most_steps), ending(2)
    logical, intent(out) :: exhausted
    type(free_energy) :: potential
    type(minimum), allocatable :: points(:)
    type(phase_end) :: found
    integer :: k

    potential%field_potential = potential_from(integers, numbers, address)
    potential%one_sided = one_sided /= 0
    allocate (points(known + most_steps))
    do k = 1, known
      points(k) = from_record(given(:, k))
    end do
    count = known
    call trace(potential, points, count, limit, until_hot, resolution, hops, found)
    do k = 1, count
      records(:, k) = to_record(points(k))
    end do
    ending = [found%temperature, found%blur]
    cause = found%cause
    exhausted = found%exhausted
  end subroutine trace_minimum
end module vacuum_bindings
