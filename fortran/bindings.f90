!> The flat routines that f2py wraps: arrays in, arrays and a status out, the GIL released.
!>
!> A grid is its first radius and its step in ln r. `layout` is (dimension, kernel).
!> A sector is `kinds` = (zero_mode, s_wave_only, threshold_modes), the `shift` and `mixing` of sector_layouts,
!> and `scales` = (smoothing, mu). A routine gives up soon after another thread sets its `halt`.
module bindings
  use, intrinsic :: iso_c_binding, only: c_double, c_double_complex, c_loc
  implicit none (type, external)
  private
  public :: waves, solutions, eigenvalue, lowest_mode, pole, sector_rule, sector_gradient, sector_error
  public :: gauge_lengths, gauge_layout, wave_layout
  public :: describe_status, thread_count, set_threads, release_threads

contains

  !> ln J of each wave, and if `points_out` is not 0 the weighted sum of their Green's functions.
  subroutine waves(n, points, count, layout, grid, mass2, potential, l, mixing, nu2, weight, points_out, &
                   ln_j, first_order, negative, full, free, status, halt)
    use radial_operators, only: radial_operator, wave, new_operator
    use partial_waves, only: wave_determinant, green_sum, solve_waves
    !f2py threadsafe
    !f2py intent(hide) :: n, points, count
    !f2py integer optional, intent(in) :: halt = 0
    integer, intent(in), target :: halt(1)
    integer, intent(in) :: n, points, count, layout(2), points_out
    real(c_double), intent(in) :: grid(2), mass2(n), potential(n, n, points), l(n, count), mixing(n, n, count)
    complex(c_double_complex), intent(in) :: nu2(count), weight(count)
    complex(c_double_complex), intent(out) :: ln_j(count), first_order(count)
    integer, intent(out) :: negative(count), status
    real(c_double), intent(out) :: full(n, n, points_out), free(n, points_out)
    type(radial_operator) :: op
    type(wave), allocatable :: list(:)
    type(wave_determinant), allocatable :: found(:)
    type(green_sum) :: green
    integer :: j

    call new_operator(layout(1), grid(1), grid(2), mass2, potential, op, status, layout(2), c_loc(halt))
    if (status /= 0) return
    allocate (list(count), found(count))
    do j = 1, count
      list(j) = wave(l(:, j), mixing(:, :, j), nu2(j), weight(j))
    end do
    if (points_out == points) then
      call solve_waves(op, list, found, status, green)
    else
      call solve_waves(op, list, found, status)
    end if
    if (status /= 0) return
    ln_j = cmplx(found%ln_modulus, found%phase, c_double)
    first_order = found%first_order
    negative = found%negative
    if (points_out /= points) return
    full = green%full
    free = green%free
  end subroutine waves

  !> The last index of `values` and `ln_scale` is 1 for the regular solutions, 2 for the decaying.
  subroutine solutions(n, points, layout, grid, mass2, potential, l, nu2, values, ln_scale, drift, status, halt)
    use radial_operators, only: radial_operator, wave, new_operator, plain_wave
    use radial_solutions, only: solution_set, solve_modes
    use interrupts, only: poll
    !f2py threadsafe
    !f2py intent(hide) :: n, points
    !f2py integer optional, intent(in) :: halt = 0
    integer, intent(in), target :: halt(1)
    integer, intent(in) :: n, points, layout(2)
    real(c_double), intent(in) :: grid(2), mass2(n), potential(n, n, points), l(n)
    complex(c_double_complex), intent(in) :: nu2
    complex(c_double_complex), intent(out) :: values(n, n, points, 2)
    real(c_double), intent(out) :: ln_scale(n, points, 2), drift
    integer, intent(out) :: status
    type(radial_operator) :: op
    type(wave) :: this
    type(solution_set) :: regular, decaying
    integer :: i

    call new_operator(layout(1), grid(1), grid(2), mass2, potential, op, status, layout(2), c_loc(halt))
    this = plain_wave(l)
    this%nu2 = nu2
    if (status == 0) call solve_modes(op, this, regular, decaying, drift, status)
    if (status /= 0) return
    do i = 1, points
      call poll(op%halt, status)
      if (status /= 0) return
      values(:, :, i, 1) = regular%values(:, :, i)
      values(:, :, i, 2) = decaying%values(:, :, i)
    end do
    ln_scale(:, :, 1) = regular%ln_scale
    ln_scale(:, :, 2) = decaying%ln_scale
  end subroutine solutions

  !> The eigenvalue of one wave that is number `level` from below.
  subroutine eigenvalue(n, points, layout, grid, mass2, potential, l, level, output, status, halt)
    use radial_operators, only: radial_operator, new_operator, plain_wave
    use spectrum, only: bound_state, find_eigenvalue
    !f2py threadsafe
    !f2py intent(hide) :: n, points
    !f2py integer optional, intent(in) :: halt = 0
    integer, intent(in), target :: halt(1)
    integer, intent(in) :: n, points, layout(2), level
    real(c_double), intent(in) :: grid(2), mass2(n), potential(n, n, points), l(n)
    real(c_double), intent(out) :: output
    integer, intent(out) :: status
    type(radial_operator) :: op
    type(bound_state) :: state

    call new_operator(layout(1), grid(1), grid(2), mass2, potential, op, status, layout(2), c_loc(halt))
    if (status == 0) call find_eigenvalue(op, plain_wave(l), level, state, status)
    output = state%eigenvalue
  end subroutine eigenvalue

  !> The nu-fit of one wave: about its lowest pole, or with `threshold` about nu = 0.
  subroutine pole(n, points, layout, grid, mass2, potential, l, threshold, ln_modulus, output, full, status, halt)
    use radial_operators, only: radial_operator, new_operator, plain_wave
    use nu_fit, only: remove_pole, remove_threshold_mode
    !f2py threadsafe
    !f2py intent(hide) :: n, points
    !f2py integer optional, intent(in) :: halt = 0
    integer, intent(in), target :: halt(1)
    integer, intent(in) :: n, points, layout(2), threshold
    real(c_double), intent(in) :: grid(2), mass2(n), potential(n, n, points), l(n)
    real(c_double), intent(out) :: ln_modulus, output, full(n, n, points)
    integer, intent(out) :: status
    type(radial_operator) :: op
    real(c_double), allocatable :: green(:, :, :)

    output = 0
    call new_operator(layout(1), grid(1), grid(2), mass2, potential, op, status, layout(2), c_loc(halt))
    if (status /= 0) return
    if (threshold == 0) then
      call remove_pole(op, plain_wave(l), ln_modulus, output, status, green)
    else
      call remove_threshold_mode(op, plain_wave(l), ln_modulus, status, green)
    end if
    if (status == 0) full = green
  end subroutine pole

  !> The s-wave's lowest eigenvalue, and how much it changes with twice the step and with `twin`,
  !> which is used if it has `points` points.
  subroutine lowest_mode(n, points, twin_points, layout, grid, mass2, potential, twin, &
                         output, step_change, background_change, status, halt)
    use radial_operators, only: radial_operator, new_operator
    use sector_estimates, only: estimate_lowest
    !f2py threadsafe
    !f2py intent(hide) :: n, points, twin_points
    !f2py integer optional, intent(in) :: halt = 0
    integer, intent(in), target :: halt(1)
    integer, intent(in) :: n, points, twin_points, layout(2)
    real(c_double), intent(in) :: grid(2), mass2(n), potential(n, n, points), twin(n, n, twin_points)
    real(c_double), intent(out) :: output, step_change, background_change
    integer, intent(out) :: status
    type(radial_operator) :: op
    type(radial_operator), allocatable :: other

    call new_operator(layout(1), grid(1), grid(2), mass2, potential, op, status, layout(2), c_loc(halt))
    if (status == 0 .and. twin_points == points) then
      allocate (other)
      call new_operator(layout(1), grid(1), grid(2), mass2, twin, other, status, layout(2), c_loc(halt))
    end if
    if (status == 0) call estimate_lowest(op, output, step_change, background_change, status, other)
  end subroutine lowest_mode

  !> The rule over l that suits an operator: its first `length` nodes and weights.
  subroutine sector_rule(n, points, layout, grid, mass2, potential, kinds, shift, mixing, scales, nodes, &
                         length, l, weight, status, halt)
    use radial_operators, only: radial_operator, new_operator
    use wave_rules, only: wave_rule, rule_plan, new_rule
    use sector_layouts, only: sector, new_sector
    use sector_rules, only: count_negative_modes, plan_rule
    !f2py threadsafe
    !f2py intent(hide) :: n, points
    !f2py integer optional, intent(in) :: halt = 0
    integer, intent(in), target :: halt(1)
    integer, intent(in) :: n, points, layout(2), kinds(3), shift(n), nodes
    real(c_double), intent(in) :: grid(2), mass2(n), potential(n, n, points), mixing(n, n, 2), scales(2)
    integer, intent(out) :: length, status
    real(c_double), intent(out) :: l(640), weight(640)
    type(radial_operator) :: op
    type(wave_rule) :: rule
    type(sector) :: this
    type(rule_plan) :: plan
    integer, allocatable :: negative(:)

    this = new_sector(kinds, shift, mixing, scales)
    call new_operator(layout(1), grid(1), grid(2), mass2, potential, op, status, layout(2), c_loc(halt))
    if (status == 0) call count_negative_modes(this, op, negative, status)
    if (status == 0) call plan_rule(this, op, nodes, negative, plan, status)
    if (status /= 0) return
    rule = new_rule(layout(1), plan)
    length = size(rule%l)
    l(:length) = rule%l
    weight(:length) = rule%weight
  end subroutine sector_rule

  !> A sector's sum and its gradient on each of `count` backgrounds, with a rule from sector_rule. Not in d = 4.
  subroutine sector_gradient(n, points, count, length, layout, grid, mass2, potential, kinds, shift, mixing, scales, &
                             l, weight, total, gradient, status, halt)
    use radial_operators, only: radial_operator, new_operator
    use status_codes, only: invalid_input
    use spectrum, only: bound_state
    use wave_rules, only: wave_rule, rule_plan
    use sector_layouts, only: sector, new_sector
    use sector_sums, only: sector_sum, sum_sector
    !f2py threadsafe
    !f2py intent(hide) :: n, points, count, length
    !f2py integer optional, intent(in) :: halt = 0
    integer, intent(in), target :: halt(1)
    integer, intent(in) :: n, points, count, length, layout(2), kinds(3), shift(n)
    real(c_double), intent(in) :: grid(2), mass2(n), potential(n, n, points, count), mixing(n, n, 2), scales(2)
    real(c_double), intent(in) :: l(length), weight(length)
    real(c_double), intent(out) :: total(count), gradient(n, n, points, count)
    integer, intent(out) :: status
    type(radial_operator) :: op
    type(sector) :: this
    type(wave_rule) :: rule
    type(sector_sum) :: answer
    type(bound_state) :: guess
    integer :: j

    status = invalid_input
    if (layout(1) == 4) return
    this = new_sector(kinds, shift, mixing, scales)
    ! A sum needs to know only that the rule begins with l = 0 and 1.
    rule = wave_rule(rule_plan(explicit=2), l, weight)
    do j = 1, count
      call new_operator(layout(1), grid(1), grid(2), mass2, potential(:, :, :, j), op, status, layout(2), c_loc(halt))
      if (status == 0) call sum_sector(this, op, rule, .true., answer, status, guess)
      if (status /= 0) return
      if (j == 1) guess = answer%removed
      total(j) = answer%total
      gradient(:, :, :, j) = answer%gradient
    end do
  end subroutine sector_gradient

  !> `values` is the sum, the removed eigenvalue, and the errors from the step, the rule,
  !> rounding and the background. `twin` is used if it has `points` points.
  subroutine sector_error(n, points, twin_points, layout, grid, mass2, potential, twin, kinds, shift, mixing, scales, nodes, &
                          values, negative, status, halt)
    use radial_operators, only: radial_operator, new_operator
    use sector_layouts, only: new_sector
    use sector_estimates, only: sector_estimate, estimate_sector
    !f2py threadsafe
    !f2py intent(hide) :: n, points, twin_points
    !f2py integer optional, intent(in) :: halt = 0
    integer, intent(in), target :: halt(1)
    integer, intent(in) :: n, points, twin_points, layout(2), kinds(3), shift(n), nodes
    real(c_double), intent(in) :: grid(2), mass2(n), potential(n, n, points), twin(n, n, twin_points), scales(2)
    real(c_double), intent(in) :: mixing(n, n, 2)
    real(c_double), intent(out) :: values(6)
    integer, intent(out) :: negative(512), status
    type(radial_operator) :: op
    type(radial_operator), allocatable :: other
    type(sector_estimate) :: found

    call new_operator(layout(1), grid(1), grid(2), mass2, potential, op, status, layout(2), c_loc(halt))
    if (status == 0 .and. twin_points == points) then
      allocate (other)
      call new_operator(layout(1), grid(1), grid(2), mass2, twin, other, status, layout(2), c_loc(halt))
    end if
    if (status /= 0) return
    call estimate_sector(new_sector(kinds, shift, mixing, scales), op, nodes, found, status, other)
    if (status /= 0) return
    values = [found%total, found%removed, found%step_error, found%sum_error, found%rounding_error, &
              found%background_error]
    negative = 0
    negative(:size(found%negative)) = found%negative
  end subroutine sector_error

  !> The `shift` and `mixing` of a block of gauge mixing with n channels, of which `vectors` have l+1.
  subroutine gauge_layout(n, vectors, shift, mixing)
    use sector_layouts, only: sector
    use gauge_mixing, only: gauge_sector
    integer, intent(in) :: n, vectors
    integer, intent(out) :: shift(n)
    real(c_double), intent(out) :: mixing(n, n, 2)
    type(sector) :: this

    this = gauge_sector(vectors, n - 2*vectors)
    shift = this%shift
    mixing = this%mixing
  end subroutine gauge_layout

  !> The factors of V_ab in a sector's wave l; zero for the channels that it lacks.
  subroutine wave_layout(n, kinds, shift, mixing, l, factors)
    use radial_operators, only: wave
    use sector_layouts, only: sector, new_sector, sector_wave, wave_channels
    !f2py intent(hide) :: n
    integer, intent(in) :: n, kinds(3), shift(n)
    real(c_double), intent(in) :: mixing(n, n, 2), l
    real(c_double), intent(out) :: factors(n, n)
    type(sector) :: this
    type(wave) :: one
    integer, allocatable :: kept(:)

    this = new_sector(kinds, shift, mixing, [0.0_c_double, 1.0_c_double])
    one = sector_wave(this, n, l)
    kept = wave_channels(this, n, l)
    factors = 0
    factors(kept, kept) = one%mixing
  end subroutine wave_layout

  !> The scattering lengths of gauge_mixing. Their last index is 1 on the whole grid, and 2 on every second point.
  subroutine gauge_lengths(n, points, layout, grid, mass2, potential, lengths, status)
    use radial_operators, only: radial_operator, new_operator, coarsened
    use gauge_mixing, only: scattering_lengths
    !f2py threadsafe
    !f2py intent(hide) :: n, points
    integer, intent(in) :: n, points, layout(2)
    real(c_double), intent(in) :: grid(2), mass2(n), potential(n, n, points)
    real(c_double), intent(out) :: lengths(n, n, 2)
    integer, intent(out) :: status
    type(radial_operator) :: op

    call new_operator(layout(1), grid(1), grid(2), mass2, potential, op, status, layout(2))
    if (status == 0) call scattering_lengths(op, lengths(:, :, 1), status)
    if (status == 0) call scattering_lengths(coarsened(op), lengths(:, :, 2), status)
  end subroutine gauge_lengths

  !> The words for a status.
  subroutine describe_status(status, message)
    use status_codes, only: status_message
    integer, intent(in) :: status
    character(len=120), intent(out) :: message

    message = status_message(status)
  end subroutine describe_status

  !> The calling thread's OpenMP team size.
  subroutine thread_count(count)
    use omp_lib, only: omp_get_max_threads
    integer, intent(out) :: count

    count = omp_get_max_threads()
  end subroutine thread_count

  !> Sets the calling thread's OpenMP team size and returns the one it had.
  subroutine set_threads(count, previous)
    use omp_lib, only: omp_get_max_threads, omp_set_num_threads
    integer, intent(in) :: count
    integer, intent(out) :: previous

    previous = omp_get_max_threads()
    call omp_set_num_threads(count)
  end subroutine set_threads

  !> Ends the OpenMP threads, which a forked child would wait on for ever.
  subroutine release_threads(status)
    use omp_lib, only: omp_pause_resource_all, omp_pause_soft
    integer, intent(out) :: status

    status = omp_pause_resource_all(omp_pause_soft)
  end subroutine release_threads
end module bindings
