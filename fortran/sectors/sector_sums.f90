!> The determinant of one sector of fluctuations: the sum over l of ln J_l less its first order.
!>
!> Each J_l comes from the theorem of Gel'fand and Yaglom (J. Math. Phys. 1 (1960) 48), and the subtraction is that of
!> Baacke and Kiselev (hep-ph/9308273). The module sector_layouts says what the waves are.
module sector_sums
  use constants, only: dp
  use status_codes, only: success, invalid_input
  use radial_operators, only: radial_operator, wave, weakened, weak, sub_operator
  use partial_waves, only: wave_determinant, green_sum, solve_waves
  use spectrum, only: bound_state
  use nu_fit, only: pole_fit, fit_pole, pole_green, remove_threshold_mode
  use wave_rules, only: wave_rule
  use sector_layouts, only: sector, check_sector, sector_wave, wave_channels, special_waves, has_pole, s_wave_apart, &
                            threshold_mode
  implicit none (type, external)
  private
  public :: sum_sector, sum_tail

  type, public :: sector_sum
    real(dp) :: total = 0
    !> The mode that the nu-fit took out of a scalar sector.
    type(bound_state) :: removed
    !> Each node's negative modes. They are counted only without smoothing.
    integer, allocatable :: negative(:)
    !> Each node's part of the total, and the root sum of squares of what cancels in it.
    real(dp), allocatable :: terms(:)
    real(dp) :: magnitude = 0
    !> d total/d V_ab(r_i), if asked for. It leaves out the counterterm of d = 4.
    real(dp), allocatable :: gradient(:, :, :)
  end type sector_sum

contains

  !> The sum over the rule's waves, and if wanted its derivative by the potential at each point.
  subroutine sum_sector(this, op, rule, want_gradient, answer, status, guess)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    type(wave_rule), intent(in) :: rule
    logical, intent(in) :: want_gradient
    type(sector_sum), intent(out) :: answer
    integer, intent(out) :: status
    !> The removed mode of a similar operator. It only saves time.
    type(bound_state), intent(in), optional :: guess

    status = check_sector(this, op)
    if (rule%plan%explicit < 2) status = invalid_input
    if (status /= success) return
    allocate (answer%terms(size(rule%l)), source=0.0_dp)
    allocate (answer%negative(size(rule%l)), source=0)
    if (want_gradient) allocate (answer%gradient(op%channels, op%channels, op%points), source=0.0_dp)

    if (s_wave_apart(this)) then
      if (.not. this%s_wave_only) call add_waves(this, op, rule, 2, answer, status)
      if (status == success) call add_s_wave(this, op, answer, status)
    else if (has_pole(this)) then
      call add_with_pole(this, op, rule, answer, status, guess)
    else
      call add_waves(this, op, rule, 1, answer, status)
    end if
    if (op%dimension == 4) call add_counterterm(this, op, rule, answer)
    answer%total = answer%total + sum(answer%terms)
  end subroutine sum_sector

  !> The sum of the terms beyond the waves that the rule takes one by one.
  subroutine sum_tail(this, op, rule, total, status)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    type(wave_rule), intent(in) :: rule
    real(dp), intent(out) :: total
    integer, intent(out) :: status
    type(sector_sum) :: part

    allocate (part%terms(size(rule%l)), source=0.0_dp)
    allocate (part%negative(size(rule%l)))
    call add_waves(this, op, rule, rule%plan%explicit + 1, part, status)
    if (op%dimension == 4) call add_counterterm(this, op, rule, part)
    total = sum(part%terms(rule%plan%explicit + 1:))
  end subroutine sum_tail

  !> Adds ln J less its first order, for the rule's nodes from `from` on.
  subroutine add_waves(this, op, rule, from, answer, status, fitted)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    type(wave_rule), intent(in) :: rule
    integer, intent(in) :: from
    type(sector_sum), intent(inout) :: answer
    integer, intent(out) :: status
    !> A node whose ln J is all rounding, and comes from the nu-fit instead. Not for a gradient.
    integer, intent(in), optional :: fitted
    type(wave) :: waves(from:size(rule%l))
    type(wave_determinant) :: found(from:size(rule%l))
    type(green_sum) :: green
    integer :: j, a

    do j = from, size(rule%l)
      waves(j) = sector_wave(this, op%channels, rule%l(j))
      if (j > special_waves(this)) waves(j)%nu2 = smoothed(this)
      waves(j)%weight = rule%weight(j)
    end do
    call solve_for(answer, op, waves, found, green, status)
    if (status /= success) return
    if (present(fitted)) found(fitted)%ln_modulus = 0
    answer%negative(from:) = found%negative
    answer%terms(from:) = answer%terms(from:) + rule%weight(from:)*(found%ln_modulus - real(found%first_order, dp))
    answer%magnitude = hypot(answer%magnitude, norm2(rule%weight(from:)*abs(found%first_order)))
    if (.not. allocated(answer%gradient)) return
    answer%gradient = answer%gradient + green%full
    do a = 1, op%channels
      answer%gradient(a, a, :) = answer%gradient(a, a, :) - green%free(a, :)
    end do
  end subroutine add_waves

  !> All the waves of a sector whose last special wave has its lowest mode removed.
  subroutine add_with_pole(this, op, rule, answer, status, guess)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    type(wave_rule), intent(in) :: rule
    type(sector_sum), intent(inout) :: answer
    integer, intent(out) :: status
    type(bound_state), intent(in), optional :: guess
    type(pole_fit) :: fit
    type(wave) :: with_pole
    type(wave_rule) :: others
    real(dp), allocatable :: green(:, :, :)
    integer :: node, a

    node = special_waves(this)
    with_pole = sector_wave(this, op%channels, rule%l(node))
    call fit_pole(op, with_pole, fit, status, guess)
    if (status /= success) return
    answer%removed = fit%state
    answer%terms(node) = rule%weight(node)*fit%ln_modulus
    if (allocated(answer%gradient)) then
      call pole_green(op, with_pole, fit, green, status)
      if (status /= success) return
      answer%gradient = rule%weight(node)*green
    end if

    if (fit%adds_to_wave) then
      call add_waves(this, op, rule, 1, answer, status)
    else if (.not. allocated(answer%gradient)) then
      call add_waves(this, op, rule, 1, answer, status, fitted=node)
    else
      ! The wave's own Green's function is singular, so a harmless l with no weight takes its place.
      with_pole%weight = rule%weight(node)
      call subtract_first_order(op, [(a, a=1, op%channels)], with_pole, node, answer, status)
      others = rule
      others%l(node) = maxval(rule%l)
      others%weight(node) = 0
      if (status == success) call add_waves(this, op, others, 1, answer, status)
    end if
  end subroutine add_with_pole

  !> Adds an s-wave that is taken apart from the other waves, on the channels that it has.
  !>
  !> If it is a special wave it stays at nu = 0, and only a massless channel's first order is smoothed.
  subroutine add_s_wave(this, op, answer, status)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    type(sector_sum), intent(inout) :: answer
    integer, intent(out) :: status
    type(radial_operator) :: part
    type(wave) :: s_wave(1), alone
    type(wave_determinant) :: found(1)
    type(green_sum) :: green
    integer, allocatable :: kept(:)
    integer :: k

    kept = wave_channels(this, op%channels, 0.0_dp)
    s_wave(1) = sector_wave(this, op%channels, 0.0_dp)
    if (special_waves(this) == 0) s_wave%nu2 = smoothed(this)
    do k = 1, size(kept)
      alone = wave(s_wave(1)%l(k:k), s_wave(1)%mixing(k:k, k:k), merge(s_wave(1)%nu2, smoothed(this), op%mass2(kept(k)) > 0))
      call subtract_first_order(sub_operator(op, kept(k:k)), kept(k:k), alone, 1, answer, status)
      if (status /= success) return
    end do
    part = sub_operator(op, kept)
    associate (ln_modulus => found(1)%ln_modulus, negative => found(1)%negative)
      if (this%zero_mode /= threshold_mode) then
        call solve_for(answer, part, s_wave, found, green, status)
      else if (allocated(answer%gradient)) then
        call remove_threshold_mode(part, s_wave(1), ln_modulus, status, green%full, this%threshold_modes, negative)
      else
        call remove_threshold_mode(part, s_wave(1), ln_modulus, status, modes=this%threshold_modes, negative=negative)
      end if
    end associate
    if (status /= success) return
    answer%negative(1) = found(1)%negative
    answer%terms(1) = answer%terms(1) + found(1)%ln_modulus
    if (allocated(answer%gradient)) answer%gradient(kept, kept, :) = answer%gradient(kept, kept, :) + green%full
  end subroutine add_s_wave

  !> Takes one wave's first order, times its weight, off the term of `node`.
  subroutine subtract_first_order(part, channels, one, node, answer, status)
    type(radial_operator), intent(in) :: part
    !> Where the channels of `part` lie in the sector's operator.
    integer, intent(in) :: channels(:)
    type(wave), intent(in) :: one
    integer, intent(in) :: node
    type(sector_sum), intent(inout) :: answer
    integer, intent(out) :: status
    type(wave) :: faint(1)
    type(wave_determinant) :: found(1)
    type(green_sum) :: green
    complex(dp) :: first_order
    integer :: a

    faint(1) = weakened(one)
    call solve_for(answer, part, faint, found, green, status)
    if (status /= success) return
    first_order = one%weight*found(1)%first_order/weak
    answer%terms(node) = answer%terms(node) - first_order%re
    answer%magnitude = hypot(answer%magnitude, abs(first_order))
    if (.not. allocated(answer%gradient)) return
    do a = 1, size(channels)
      answer%gradient(channels(a), channels(a), :) = answer%gradient(channels(a), channels(a), :) - green%free(a, :)
    end do
  end subroutine subtract_first_order

  !> Takes tr V^2 off each wave in a form that stays small at low l, and puts back its
  !> sum in dimensional regularisation.
  pure subroutine add_counterterm(this, op, rule, answer)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    type(wave_rule), intent(in) :: rule
    type(sector_sum), intent(inout) :: answer
    real(dp) :: moment, total
    integer :: i

    total = 0
    do i = 1, op%points
      moment = sum(op%scaled(:, :, i)**2)/(8*op%step**3)
      total = total + moment
      answer%total = answer%total - moment*log(this%mu*op%radius(i)/rule%plan%scale)
    end do
    answer%terms = answer%terms + rule%weight*total/sqrt((rule%l + 1)**2 + rule%plan%scale**2)**3
  end subroutine add_counterterm

  !> solve_waves, with the Green's function if `answer` has a gradient.
  subroutine solve_for(answer, op, waves, found, green, status)
    type(sector_sum), intent(in) :: answer
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: waves(:)
    type(wave_determinant), intent(out) :: found(:)
    type(green_sum), intent(out) :: green
    integer, intent(out) :: status

    if (allocated(answer%gradient)) then
      call solve_waves(op, waves, found, status, green)
    else
      call solve_waves(op, waves, found, status)
    end if
  end subroutine solve_for

  pure function smoothed(this) result(nu2)
    type(sector), intent(in) :: this
    complex(dp) :: nu2

    nu2 = cmplx(0, this%smoothing, dp)
  end function smoothed
end module sector_sums
