!> A sector's determinant with its errors, and what else the rate needs of a sector.
module sector_estimates
  use constants, only: dp
  use status_codes, only: success, invalid_input
  use radial_operators, only: radial_operator, wave, coarsened, plain_wave
  use radial_solutions, only: solution_set, solve_regular
  use spectrum, only: bound_state, find_eigenvalue, near_zero
  use wave_rules, only: wave_rule, rule_plan, new_rule, shortened, max_nodes
  use sector_layouts, only: sector, check_sector, has_one_l, threshold_mode
  use sector_rules, only: plan_rule, count_negative_modes, less_removed
  use sector_sums, only: sector_sum, sum_sector, sum_tail
  implicit none (type, external)
  private
  public :: estimate_sector, estimate_lowest

  type, public :: sector_estimate
    real(dp) :: total = 0, removed = 0
    !> From the step and the inner edge; from the rule over l; from rounding; from the background.
    real(dp) :: step_error = 0, sum_error = 0, rounding_error = 0, background_error = 0
    !> Negative modes in the waves l = 0, 1, ..., less those that the nu-fit removes.
    integer, allocatable :: negative(:)
  end type sector_estimate

  !> Halving the step gains 64 in each wave, but in the sum over l only 32, or 16 in d = 4 and where
  !> the channels' l differ. The change is divided by somewhat less, to be safe.
  real(dp), parameter :: fifth_order_gain = 24, fourth_order_gain = 12
  !> Rounding adds up along the grid as a random walk, with steps of this share of what cancels.
  real(dp), parameter :: rounding_per_point = 0.7_dp*epsilon(1.0_dp)
  !> What the nu-fit leaves in ln J: about a pole, and at a threshold.
  real(dp), parameter :: pole_fit_error = 2.0e-11_dp, threshold_fit_error = 2.0e-8_dp
  !> The tail's rule needs this many nodes, for a shorter one to check it.
  integer, parameter :: least_nodes = 4

contains

  !> The sum on `op` with `nodes` nodes in the tail. Its errors come from the same sum on
  !> every second point, with a shorter rule, and on `twin`, the operator of a less accurate
  !> background on the same grid.
  subroutine estimate_sector(this, op, nodes, estimate, status, twin)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    integer, intent(in) :: nodes
    type(sector_estimate), intent(out) :: estimate
    integer, intent(out) :: status
    type(radial_operator), intent(in), optional :: twin
    type(radial_operator) :: coarse
    type(wave_rule) :: rule
    type(sector_sum) :: fine, rough, other
    real(dp) :: shorter

    status = check_sector(this, op)
    if (nodes < least_nodes .or. nodes > max_nodes .or. op%points < 8) status = invalid_input
    if (status /= success) return
    coarse = coarsened(op)
    call sum_and_count(this, op, coarse, nodes, rule, fine, rough, estimate%negative, status)
    if (status /= success) return
    estimate%total = fine%total
    estimate%removed = fine%removed%eigenvalue
    estimate%step_error = sum(abs(fine%terms - rough%terms))/step_gain(this, op) + inner_error(op)
    estimate%rounding_error = rounding_per_point*sqrt(real(op%points, dp))*fine%magnitude + pole_fit_error
    if (this%zero_mode == threshold_mode) estimate%rounding_error = estimate%rounding_error + threshold_fit_error

    if (.not. this%s_wave_only) then
      call sum_tail(this, op, new_rule(op%dimension, shortened(rule%plan)), shorter, status)
      if (status /= success) return
      estimate%sum_error = abs(shorter - sum(fine%terms(rule%plan%explicit + 1:)))
    end if
    if (present(twin)) then
      call sum_sector(this, coarsened(twin), rule, .false., other, status, rough%removed)
      if (status == success) estimate%background_error = sum(abs(other%terms - rough%terms))
    end if
  end subroutine estimate_sector

  !> The sums on both grids, with a rule that suits the negative modes.
  !>
  !> Without smoothing the sums count those modes themselves. They mostly find none beyond the first
  !> waves, so that is tried first; only if it fails are the modes counted apart.
  subroutine sum_and_count(this, op, coarse, nodes, rule, fine, rough, negative, status)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op, coarse
    integer, intent(in) :: nodes
    type(wave_rule), intent(out) :: rule
    type(sector_sum), intent(out) :: fine, rough
    integer, allocatable, intent(out) :: negative(:)
    integer, intent(out) :: status
    type(rule_plan) :: plan

    if (this%smoothing <= 0) then
      call plan_rule(this, coarse, nodes, [0], plan, status)
      rule = new_rule(op%dimension, plan)
      if (status == success) call sum_sector(this, coarse, rule, .false., rough, status, near_zero(op))
      if (status /= success) return
      if (all(rough%negative(3:) == 0)) then
        call sum_sector(this, op, rule, .false., fine, status, rough%removed)
        if (status /= success) return
        negative = less_removed(this, fine%negative(:rule%plan%explicit))
        if (all(fine%negative(3:) == 0)) return
      end if
    end if
    if (this%smoothing > 0) then
      ! The sums then pass smoothly through a mode at zero, so the coarse grid may count it either way.
      call count_negative_modes(this, coarse, negative, status)
    else
      call count_negative_modes(this, op, negative, status)
    end if
    if (status == success) call plan_rule(this, coarse, nodes, negative, plan, status)
    if (status /= success) return
    rule = new_rule(op%dimension, plan)
    call sum_sector(this, coarse, rule, .false., rough, status)
    if (status == success) call sum_sector(this, op, rule, .false., fine, status, rough%removed)
  end subroutine sum_and_count

  !> By how much the sum's error is taken to fall when the step is halved.
  pure function step_gain(this, op) result(gain)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    real(dp) :: gain

    gain = merge(fifth_order_gain, fourth_order_gain, op%dimension < 4 .and. has_one_l(this))
  end function step_gain

  !> Inside the first point only the first order in r^2 is kept. This bounds the second.
  pure function inner_error(op) result(error)
    type(radial_operator), intent(in) :: op
    real(dp) :: error, core

    core = maxval(abs(op%scaled(:, :, 1)))/op%step**2
    error = op%channels*core*(core + maxval(op%mass2)*op%radius(1)**2)
  end function inner_error

  !> The s-wave's lowest eigenvalue on `op`, and how much it changes on every second point and,
  !> there, with `twin` in place of `op`.
  subroutine estimate_lowest(op, eigenvalue, step_change, background_change, status, twin)
    type(radial_operator), intent(in) :: op
    real(dp), intent(out) :: eigenvalue, step_change, background_change
    integer, intent(out) :: status
    type(radial_operator), intent(in), optional :: twin
    type(wave) :: s_wave
    type(bound_state) :: fine, rough, other

    s_wave = plain_wave(spread(0.0_dp, 1, op%channels))
    ! If the coarse grid has no such state, the fine one says so too, or shows a large change.
    call find_eigenvalue(coarsened(op), s_wave, 1, rough, status)
    call find_eigenvalue(op, s_wave, 1, fine, status, rough)
    other = rough
    if (status == success .and. present(twin)) call find_eigenvalue(coarsened(twin), s_wave, 1, other, status, rough)
    eigenvalue = fine%eigenvalue
    step_change = abs(fine%eigenvalue - rough%eigenvalue)
    background_change = abs(other%eigenvalue - rough%eigenvalue)
  end subroutine estimate_lowest
end module sector_estimates
