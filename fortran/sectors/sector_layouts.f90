!> A sector as data: which l each channel has in a wave, how the channels mix, and its zero mode.
module sector_layouts
  use constants, only: dp
  use status_codes, only: success, invalid_input
  use radial_operators, only: radial_operator, wave, plain_wave, sub_operator
  implicit none (type, external)
  private
  public :: new_sector, check_sector, sector_wave, wave_channels, s_wave_operator, has_one_l, has_pole, special_waves
  public :: s_wave_apart

  !> The mode that the nu-fit removes: the lowest of the s-wave or of the p-wave, or those of
  !> the s-wave at nu = 0, which may be the threshold of a massless channel.
  integer, parameter, public :: no_zero_mode = -1, s_wave_mode = 0, p_wave_mode = 1, threshold_mode = 2

  type, public :: sector
    integer :: zero_mode = no_zero_mode
    !> The waves beyond the special ones are taken at nu^2 = i smoothing.
    real(dp) :: smoothing = 0
    !> The MS-bar scale of the second-order counterterm in d = 4.
    real(dp) :: mu = 1
    !> The sum over l has the one term l = 0.
    logical :: s_wave_only = .false.
    !> How many modes the s-wave has at nu = 0, if `zero_mode` is threshold_mode.
    integer :: threshold_modes = 1
    !> In the wave l, channel a has l + shift(a), and is absent where that is negative. Zero if unallocated.
    integer, allocatable :: shift(:)
    !> V_ab counts sign(f) sqrt|f| times, f = (mixing(a,b,1) l + mixing(a,b,2))/(2l + 1). Once if unallocated.
    real(dp), allocatable :: mixing(:, :, :)
  end type sector

contains

  !> From `kinds` = (zero_mode, s_wave_only, threshold_modes) and `scales` = (smoothing, mu).
  !> Plain layouts stay unallocated.
  pure function new_sector(kinds, shift, mixing, scales) result(this)
    integer, intent(in) :: kinds(3), shift(:)
    real(dp), intent(in) :: mixing(:, :, :), scales(2)
    type(sector) :: this

    this = sector(kinds(1), scales(1), scales(2), kinds(2) /= 0, kinds(3))
    if (any(shift /= 0)) this%shift = shift
    if (any(abs(mixing(:, :, 1) - 2) + abs(mixing(:, :, 2) - 1) > 0)) this%mixing = mixing
  end function new_sector

  !> invalid_input unless the sector's layout fits the operator.
  pure function check_sector(this, op) result(status)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    integer :: status

    status = invalid_input
    if (op%dimension > 4 .or. this%smoothing < 0 .or. this%mu <= 0) return
    if (this%zero_mode < no_zero_mode .or. this%zero_mode > threshold_mode) return
    if (this%s_wave_only .and. op%dimension /= 3) return
    if (this%zero_mode == threshold_mode .and. (op%dimension /= 3 .or. this%threshold_modes < 1)) return
    if (allocated(this%shift)) then
      if (size(this%shift) /= op%channels .or. any(this%shift < -1)) return
      if (all(this%shift < 0) .or. (any(this%shift < 0) .and. has_pole(this))) return
    end if
    if (allocated(this%mixing)) then
      if (any(shape(this%mixing) /= [op%channels, op%channels, 2])) return
    end if
    status = success
  end function check_sector

  !> Whether all channels of a wave share its l.
  pure logical function has_one_l(this)
    type(sector), intent(in) :: this

    has_one_l = .true.
    if (allocated(this%shift)) has_one_l = all(this%shift == 0)
  end function has_one_l

  !> Whether the nu-fit removes a mode below the continuum.
  pure logical function has_pole(this)
    type(sector), intent(in) :: this

    has_pole = this%zero_mode == s_wave_mode .or. this%zero_mode == p_wave_mode
  end function has_pole

  !> Whether the s-wave has no place in the other waves' batches: it lacks a channel, or is treated otherwise.
  pure logical function s_wave_apart(this)
    type(sector), intent(in) :: this

    s_wave_apart = this%s_wave_only .or. this%zero_mode == threshold_mode
    if (allocated(this%shift)) s_wave_apart = s_wave_apart .or. any(this%shift < 0)
  end function s_wave_apart

  !> How many of the first waves stay at nu = 0: that of the zero mode, and those under it.
  pure integer function special_waves(this)
    type(sector), intent(in) :: this

    special_waves = merge(1, this%zero_mode + 1, this%zero_mode == threshold_mode .or. this%s_wave_only)
  end function special_waves

  !> Those of a sector's `channels` that the wave l has.
  pure function wave_channels(this, channels, l) result(kept)
    type(sector), intent(in) :: this
    integer, intent(in) :: channels
    real(dp), intent(in) :: l
    integer, allocatable :: kept(:)
    integer :: a

    kept = [(a, a=1, channels)]
    if (allocated(this%shift)) kept = pack(kept, l + this%shift >= 0)
  end function wave_channels

  !> The wave l at nu = 0, of a sector with so many channels. The s-wave belongs to s_wave_operator.
  pure function sector_wave(this, channels, l) result(one)
    type(sector), intent(in) :: this
    integer, intent(in) :: channels
    real(dp), intent(in) :: l
    type(wave) :: one
    integer, allocatable :: kept(:)

    if (.not. (allocated(this%shift) .or. allocated(this%mixing))) then
      allocate (one%l(channels), source=l)
      allocate (one%mixing(channels, channels), source=1.0_dp)
      return
    end if
    kept = wave_channels(this, channels, l)
    allocate (one%l(size(kept)), source=l)
    allocate (one%mixing(size(kept), size(kept)), source=1.0_dp)
    if (allocated(this%shift)) one%l = l + this%shift(kept)
    if (allocated(this%mixing)) then
      one%mixing = (this%mixing(kept, kept, 1)*l + this%mixing(kept, kept, 2))/(2*l + 1)
      one%mixing = sign(sqrt(abs(one%mixing)), one%mixing)
    end if
  end function sector_wave

  !> The operator without the channels that the s-wave lacks.
  pure function s_wave_operator(this, op) result(part)
    type(sector), intent(in) :: this
    type(radial_operator), intent(in) :: op
    type(radial_operator) :: part

    part = sub_operator(op, wave_channels(this, op%channels, 0.0_dp))
  end function s_wave_operator
end module sector_layouts
