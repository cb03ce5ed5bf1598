!> The determinant of one sector of fluctuations: the sum over l of ln J_l less its first order.
!>
!> A scalar sector has any number of channels with one l. The gauge sector, in d = 3, has
!> two massless channels of the gauge field, l+1 and l-1, and the Goldstone field; its
!> operator holds V_11 = V_22, V_33 and V_13 = V_23, and each wave weights the last two.
!> The ghost sector is a massless s-wave. docs/method.md gives the rules for each wave.
module sector_sums
  use constants, only: dp
  use status_codes, only: success, invalid_input
  use radial_operators, only: radial_operator, wave, plain_wave, weakened, weak, sub_operator
  use partial_waves, only: wave_determinant, green_sum, solve_waves
  use nu_fit, only: remove_pole, remove_threshold_mode
  use wave_rules, only: wave_rule
  implicit none (type, external)
  private
  public :: sum_sector, sector_wave, gauge_s_operator, check_sector

  integer, parameter, public :: scalar_sector = 1, gauge_sector = 2, ghost_sector = 3

  type, public :: sector
    integer :: family = scalar_sector
    !> The scalar wave that loses its lowest mode: 1 for translations, 0 for a broken
    !> symmetry, -1 for none. It and the waves under it stay at nu = 0.
    integer :: zero_wave = -1
    !> The other waves are taken at nu^2 = i smoothing.
    real(dp) :: smoothing = 0
    !> The MS-bar scale of the second-order counterterm in d = 4.
    real(dp) :: mu = 1
  end type sector

  type, public :: sector_sum
    real(dp) :: total = 0
    !> The eigenvalue that the nu-fit took out of a scalar sector.
    real(dp) :: removed = 0
    !> Each node's part of the total, and the root sum of squares of what cancels in it.
    real(dp), allocatable :: terms(:)
    real(dp) :: magnitude = 0
    !> d total/d V_ab(r_i), if asked for. It leaves out the counterterm of d = 4.
    real(dp), allocatable :: gradient(:, :, :)
  end type sector_sum

contains

  pure function check_sector(this, op) result(status)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    integer :: status

    status = invalid_input
    if (op%dimension > 4 .or. this%smoothing < 0 .or. this%mu <= 0 .or. abs(this%zero_wave) > 1) return
    if (this%family < scalar_sector .or. this%family > ghost_sector) return
    if (this%family == gauge_sector .and. (op%channels /= 3 .or. op%dimension /= 3)) return
    if (this%family == ghost_sector .and. (op%channels /= 1 .or. op%dimension /= 3)) return
    status = success
  end function check_sector

  subroutine sum_sector(this, op, rule, want_gradient, answer, status, tail_only)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    type(wave_rule), intent(in) :: rule
    logical, intent(in) :: want_gradient
    type(sector_sum), intent(out) :: answer
    integer, intent(out) :: status
    !> Leaves out the waves that the rule takes one by one.
    logical, intent(in), optional :: tail_only
    complex(dp) :: nu2
    integer :: every(op%channels), a

    status = check_sector(this, op)
    if (rule%explicit < 2) status = invalid_input
    if (status /= success) return
    nu2 = cmplx(0, this%smoothing, dp)
    allocate (answer%terms(size(rule%l)), source=0.0_dp)
    if (want_gradient) allocate (answer%gradient(op%channels, op%channels, op%points), source=0.0_dp)

    every = [(a, a=1, op%channels)]
    select case (merge(0, this%family, present(tail_only)))
    case (0)
      call add_waves(op, every, rule%explicit + 1, size(rule%l), nu2, .true., .true.)
    case (gauge_sector)
      call add_waves(op, every, 2, size(rule%l), nu2, .true., .true.)
      call add_gauge_s_wave()
    case (ghost_sector)
      call add_waves(op, [1], 1, 1, (0.0_dp, 0.0_dp), .true., .false.)
      call add_waves(op, [1], 1, 1, nu2, .false., .true.)
    case default
      call add_scalar_waves()
    end select
    if (op%dimension == 4) call add_counterterm()
    answer%total = answer%total + sum(answer%terms)

  contains

    subroutine add_scalar_waves()
      real(dp), allocatable :: green(:, :, :)
      real(dp) :: ln_modulus
      integer :: special

      special = this%zero_wave + 1
      call add_waves(op, every, special + 1, size(rule%l), nu2, .true., .true.)
      if (special == 2) call add_waves(op, every, 1, 1, (0.0_dp, 0.0_dp), .true., .true.)
      if (special > 0) then
        call add_waves(op, every, special, special, (0.0_dp, 0.0_dp), .false., .true.)
        if (status /= success) return
        if (want_gradient) then
          call remove_pole(op, sector_wave(this, op, rule%l(special)), ln_modulus, answer%removed, status, green)
          if (status == success) answer%gradient = answer%gradient + rule%weight(special)*green
        else
          call remove_pole(op, sector_wave(this, op, rule%l(special)), ln_modulus, answer%removed, status)
        end if
        answer%terms(special) = answer%terms(special) + rule%weight(special)*ln_modulus
      end if
    end subroutine add_scalar_waves

    !> Takes tr V^2 off each wave in a form that stays small at low l, and puts back its
    !> sum in dimensional regularisation.
    subroutine add_counterterm()
      real(dp) :: moment, total
      integer :: i

      total = 0
      do i = 1, op%points
        moment = sum(op%scaled(:, :, i)**2)/(8*op%step**3)
        total = total + moment
        answer%total = answer%total - moment*log(this%mu*op%radius(i)/rule%scale)
      end do
      answer%terms = answer%terms + rule%weight*total/sqrt((rule%l + 1)**2 + rule%scale**2)**3
    end subroutine add_counterterm

    subroutine add_gauge_s_wave()
      type(radial_operator) :: pair
      real(dp), allocatable :: green(:, :, :)
      real(dp) :: ln_modulus

      call add_waves(sub_operator(op, [1]), [1], 1, 1, nu2, .false., .true., l=1.0_dp)
      call add_waves(sub_operator(op, [3]), [3], 1, 1, (0.0_dp, 0.0_dp), .false., .true., l=0.0_dp)
      if (status /= success) return
      pair = gauge_s_operator(op)
      if (want_gradient) then
        call remove_threshold_mode(pair, sector_wave(this, op, 0.0_dp), ln_modulus, status, green)
        if (status == success) answer%gradient(1:3:2, 1:3:2, :) = answer%gradient(1:3:2, 1:3:2, :) + green
      else
        call remove_threshold_mode(pair, sector_wave(this, op, 0.0_dp), ln_modulus, status)
      end if
      answer%terms(1) = answer%terms(1) + ln_modulus
    end subroutine add_gauge_s_wave

    !> Adds ln J, takes off its first order, or both, for the rule's nodes `from` to `to`.
    subroutine add_waves(part, channels, from, to, at_nu2, full, first_order, l)
      type(radial_operator), intent(in) :: part
      !> Where the channels of `part` lie in the sector's operator.
      integer, intent(in) :: channels(:), from, to
      complex(dp), intent(in) :: at_nu2
      logical, intent(in) :: full, first_order
      !> The l of a single channel, in place of the sector's wave.
      real(dp), intent(in), optional :: l
      type(wave) :: waves(from:to)
      type(wave_determinant) :: found(from:to)
      type(green_sum) :: green
      integer :: j, a

      if (status /= success) return
      do j = from, to
        if (present(l)) then
          waves(j) = plain_wave([l])
        else
          waves(j) = sector_wave(this, part, rule%l(j))
        end if
        waves(j)%nu2 = at_nu2
        waves(j)%weight = rule%weight(j)
        if (.not. full) waves(j) = weakened(waves(j))
      end do
      if (want_gradient) then
        call solve_waves(part, waves, found, status, green)
      else
        call solve_waves(part, waves, found, status)
      end if
      if (status /= success) return
      if (.not. full) found%first_order = found%first_order/weak

      associate (terms => answer%terms(from:to), weight => rule%weight(from:to))
        if (full) terms = terms + weight*found%ln_modulus
        if (first_order) terms = terms - weight*real(found%first_order, dp)
        answer%magnitude = hypot(answer%magnitude, norm2(abs(weight*found%first_order)))
      end associate
      if (.not. want_gradient) return
      if (full) answer%gradient = answer%gradient + green%full
      do a = 1, merge(size(channels), 0, first_order)
        answer%gradient(channels(a), channels(a), :) = answer%gradient(channels(a), channels(a), :) - green%free(a, :)
      end do
    end subroutine add_waves
  end subroutine sum_sector

  !> The sector's wave l at nu = 0. The gauge s-wave belongs to gauge_s_operator.
  pure function sector_wave(this, op, l) result(one)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    real(dp), intent(in) :: l
    type(wave) :: one
    real(dp) :: above, below

    if (this%family /= gauge_sector) then
      one = plain_wave(spread(l, 1, op%channels))
    else if (l > 0) then
      above = -sqrt((l + 1)/(2*l + 1))
      below = sqrt(l/(2*l + 1))
      one%l = [l + 1, l - 1, l]
      one%mixing = reshape([1.0_dp, 0.0_dp, above, 0.0_dp, 1.0_dp, below, above, below, 1.0_dp], [3, 3])
    else
      one%l = [1.0_dp, 0.0_dp]
      one%mixing = reshape([1.0_dp, -1.0_dp, -1.0_dp, 1.0_dp], [2, 2])
    end if
  end function sector_wave

  !> The gauge sector without its channel l-1, which the s-wave lacks.
  pure function gauge_s_operator(op) result(pair)
    type(radial_operator), intent(in) :: op
    type(radial_operator) :: pair

    pair = sub_operator(op, [1, 3])
  end function gauge_s_operator
end module sector_sums
