!> The rule over l that suits a sector. Its negative modes decide, since ln J is singular in l where one appears.
module sector_rules
  use constants, only: dp, lanes
  use status_codes, only: success, invalid_input
  use radial_operators, only: radial_operator, wave
  use partial_waves, only: wave_determinant, solve_waves
  use spectrum, only: bound_state, find_eigenvalue
  use wave_rules, only: rule_plan, angular_scale
  use sector_layouts, only: sector, sector_wave, s_wave_operator, check_sector, has_pole, special_waves, &
                            s_wave_apart, threshold_mode
  implicit none (type, external)
  private
  public :: plan_rule, count_negative_modes, less_removed

  integer, parameter, public :: max_explicit = 500
  !> Of the squared mass: a nu^2 at which an exact zero mode is not counted as negative.
  real(dp), parameter :: off_pole = 1.0e-9_dp, off_threshold = 1.0e-3_dp
  !> The special waves are among these first ones, which every rule takes one by one.
  integer, parameter :: first_waves = 2
  !> With fewer waves that have a negative mode, a middle part would save no batch.
  integer, parameter :: worth_a_middle = 12
  !> The middle part ends at this multiple of the last such l, which keeps the tail clear of it.
  real(dp), parameter :: middle_reach = 1.4_dp
  !> Its nodes, per node of the tail and per distance of the singularity in its length: both then err alike.
  real(dp), parameter :: middle_density = 0.22_dp

contains

  !> A rule whose tail starts well clear of the negative modes, and that fills its last batch.
  subroutine plan_rule(this, op, nodes, negative, plan, status)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    integer, intent(in) :: nodes, negative(:)
    type(rule_plan), intent(out) :: plan
    integer, intent(out) :: status
    type(rule_plan) :: shorter
    type(bound_state) :: state
    real(dp) :: distance
    integer :: singular

    status = success
    singular = findloc(negative > 0, .true., dim=1, back=.true.)
    plan = rule_plan(explicit=max(first_waves, singular) + 1 + nodes/4, nodes=nodes, scale=angular_scale(op))
    plan%explicit = plan%explicit + spare_lanes(this, plan)
    if (this%smoothing <= 0 .or. singular < worth_a_middle) return

    ! So many negative modes lie on a thin wall, where omega^2 rises as l^2 from its value at small l.
    ! Smoothing moves the l of omega^2 = -nu^2 off the real axis by `distance`.
    call find_eigenvalue(op, sector_wave(this, op%channels, real(first_waves, dp)), 1, state, status)
    if (status /= success .or. state%eigenvalue >= 0) return
    distance = singular*min(0.5_dp, this%smoothing/(2*abs(state%eigenvalue)))
    shorter = rule_plan(first_waves, ceiling(middle_reach*singular), 0, nodes, plan%scale)
    shorter%middle_nodes = ceiling(min(real(plan%explicit, dp), middle_density*nodes*shorter%middle/distance))
    shorter%middle_nodes = shorter%middle_nodes + spare_lanes(this, shorter)
    if (shorter%explicit + shorter%middle_nodes < min(plan%explicit, shorter%middle)) plan = shorter
  end subroutine plan_rule

  !> How many more waves would fit into a plan's last batch.
  pure integer function spare_lanes(this, plan)
    type(sector), intent(in) :: this
    type(rule_plan), intent(in) :: plan
    integer :: batched

    batched = plan%explicit + plan%middle_nodes + plan%nodes
    if (s_wave_apart(this)) batched = batched - 1
    spare_lanes = modulo(-batched, lanes)
  end function spare_lanes

  !> Counts up to the first wave beyond the special ones that has no negative mode.
  subroutine count_negative_modes(this, op, negative, status)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    integer, allocatable, intent(out) :: negative(:)
    integer, intent(out) :: status
    type(wave) :: waves(lanes)
    type(wave_determinant) :: found(lanes)
    integer :: k

    allocate (negative(0))
    status = check_sector(this, op)
    if (status /= success) return
    if (s_wave_apart(this)) then
      waves(1) = sector_wave(this, op%channels, 0.0_dp)
      if (this%zero_mode == threshold_mode) waves(1)%nu2 = off_threshold*maxval(op%mass2)
      call solve_waves(s_wave_operator(this, op), waves(:1), found(:1), status)
      if (status == success) negative = [found(1)%negative]
    end if
    do while (status == success)
      do k = 1, lanes
        waves(k) = sector_wave(this, op%channels, real(size(negative) + k - 1, dp))
      end do
      if (size(negative) == 0 .and. has_pole(this)) waves(special_waves(this))%nu2 = off_pole*minval(op%mass2)
      call solve_waves(op, waves, found, status)
      if (status /= success) return
      negative = [negative, found%negative]
      if (found(lanes)%negative == 0) exit
      if (size(negative) > max_explicit) status = invalid_input
    end do
    if (status == success) negative = less_removed(this, negative)
  end subroutine count_negative_modes

  !> Counts by l, without the mode that the nu-fit takes out from below the continuum.
  pure function less_removed(this, counts) result(left)
    type(sector), intent(in) :: this
    integer, intent(in) :: counts(:)
    integer :: left(size(counts))

    left = counts
    if (has_pole(this)) left(special_waves(this)) = max(0, counts(special_waves(this)) - 1)
  end function less_removed
end module sector_rules
