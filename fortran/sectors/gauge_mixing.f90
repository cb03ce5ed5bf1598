!> How gauge fields mix with scalars, and the norm of their zero modes, for the driver and for Python.
!>
!> In d = 3 and background Feynman gauge, the wave l of a block with k vectors and s scalars has 2k + s channels:
!> each vector's l+1, each vector's l-1, and each scalar's l. A vector's channel l+1 mixes with a scalar by
!> -sqrt((l+1)/(2l+1)), and its channel l-1 by sqrt(l/(2l+1)). Channels of one kind mix by the whole potential.
module gauge_mixing
  use constants, only: dp
  use status_codes, only: success
  use radial_operators, only: radial_operator, plain_wave
  use wave_batches, only: keep_outward, keep_inward
  use partial_waves, only: wave_determinant, green_sum, run_batch
  use sector_layouts, only: sector, threshold_mode
  implicit none (type, external)
  private
  public :: gauge_sector, scattering_lengths

  !> By kind of channel: the shift of l, and p and q of the mixing f = (p l + q)/(2l + 1) of sector_layouts.
  integer, parameter :: shift_of(3) = [1, -1, 0]
  real(dp), parameter :: mixing_of(3, 3, 2) = reshape(real([2, 0, -1, 0, 2, 1, -1, 1, 2, &
                                                            1, 0, -1, 0, 1, 0, -1, 0, 1], dp), [3, 3, 2])

contains

  !> The layout of a block with one zero mode; by default that of one vector and its Goldstone field.
  pure function gauge_sector(vectors, scalars) result(this)
    integer, intent(in), optional :: vectors, scalars
    type(sector) :: this
    integer, allocatable :: kinds(:)
    integer :: k, s

    k = 1
    s = 1
    if (present(vectors)) k = vectors
    if (present(scalars)) s = scalars
    allocate (kinds, source=[spread(1, 1, k), spread(2, 1, k), spread(3, 1, s)])
    this%zero_mode = threshold_mode
    this%shift = shift_of(kinds)
    this%mixing = mixing_of(kinds, kinds, :)
  end function gauge_sector

  !> The matrix of lengths a for which the regular s-waves at nu = 0 go as delta_bc - a_bc/r far out, in d = 3.
  !>
  !> It holds among the massless channels, where the massive ones decay. For the ghosts' operator these solutions are
  !> the gauge functions that turn the bubble, and 4 pi a is the matrix of the zero modes' norms. Where the regular
  !> solutions step by 1 + rho at the grid's end and the decaying ones by D, a = r (1 + rho - D)^-1 rho. No 1 is ever
  !> added to rho, so a weakly coupled channel keeps its relative accuracy.
  pure subroutine scattering_lengths(op, lengths, status)
    type(radial_operator), intent(in) :: op
    real(dp), intent(out) :: lengths(op%channels, op%channels)
    integer, intent(out) :: status
    real(dp), dimension(op%channels, op%channels) :: inward, matrix
    integer :: a, b

    inward = 0
    call last_ratio(op, keep_outward, op%points, lengths, status)
    if (status == success .and. any(op%mass2 > 0)) call last_ratio(op, keep_inward, op%points + 1, inward, status)
    if (status /= success) return
    matrix = lengths
    do a = 1, op%channels
      matrix(a, a) = matrix(a, a) + (1 - exp(-op%step)/(1 + inward(a, a)))
    end do
    ! Gauss-Jordan elimination, which needs no pivoting: the operator is positive, and so is this matrix.
    do a = 1, op%channels
      lengths(a, :) = lengths(a, :)/matrix(a, a)
      matrix(a, :) = matrix(a, :)/matrix(a, a)
      do b = 1, op%channels
        if (b == a) cycle
        lengths(b, :) = lengths(b, :) - matrix(b, a)*lengths(a, :)
        matrix(b, :) = matrix(b, :) - matrix(b, a)*matrix(a, :)
      end do
    end do
    lengths = op%radius(op%points)*lengths
  end subroutine scattering_lengths

  !> The s-wave's rho of the module wave_batches at one point, of the sweep outward or inward.
  pure subroutine last_ratio(op, mode, point, rho, status)
    type(radial_operator), intent(in) :: op
    integer, intent(in) :: mode, point
    real(dp), intent(out) :: rho(:, :)
    integer, intent(out) :: status
    real(dp), allocatable :: packed(:, :, :, :)
    type(wave_determinant) :: found(1)
    type(green_sum) :: unused
    integer :: b

    rho = 0
    call run_batch(op, [plain_wave(spread(0.0_dp, 1, op%channels))], mode, found, unused, status, packed)
    if (status /= success) return
    do b = 1, op%channels
      rho(:b, b) = packed(1, 1, b*(b - 1)/2 + 1:b*(b + 1)/2, point)
      rho(b, :b - 1) = rho(:b - 1, b)
    end do
  end subroutine last_ratio
end module gauge_mixing
