!> The potential along a trial bubble, counted from the false vacuum and kept clear of its own noise in the tail.
module bubble_energies
  use constants, only: dp
  implicit none (type, external)
  private
  public :: energy_density

  !> Of the height: nearer the false vacuum, x V'/2 is better than a difference of nearly equal values. As FAINT in
  !> _bounce/several_fields/trial_bubbles.py.
  real(dp), parameter :: faint = 1.0e-5_dp
  !> Likewise, for the noisiest potential: the parabola's error is the cube of this.
  real(dp), parameter :: least_faint = 0.03_dp
  !> Of the potential's value.
  real(dp), parameter :: rounding = 4.0e-16_dp

contains

  !> From the potential at the displacements x, but for the last, at which it is that of the false vacuum. `parabola` is
  !> x V'/2, and `doubt` the integral of the noise in `rise`.
  pure subroutine energy_density(x, volume, value, gradient, force, rise, parabola, height, doubt)
    real(dp), intent(in), contiguous :: x(:, :), volume(:), value(:), gradient(:, :)
    real(dp), intent(out), contiguous :: force(:, :), rise(:), parabola(:)
    real(dp), intent(out) :: height, doubt
    real(dp) :: sizes(size(value)), noise, least
    integer :: k

    associate (last => size(value))
      sizes = 0
      parabola = 0
      do k = 1, size(x, 1)
        sizes = max(sizes, abs(x(k, :)))
        force(k, :) = gradient(k, :) - gradient(k, last)
        parabola = parabola + x(k, :)*force(k, :)/2
      end do
      height = maxval(sizes)
      rise = value - value(last)
      ! In the far tail the potential is a parabola, so what it differs by there is its noise.
      noise = max(rounding*abs(value(last)), maxval(abs(rise - parabola), sizes < faint*height))
    end associate
    least = height*min(max(faint, (noise/max(maxval(abs(rise)), tiny(noise)))**(1/3.0_dp)), least_faint)
    rise = merge(parabola, rise, sizes < least)
    doubt = noise*sum(volume, sizes >= least)
  end subroutine energy_density
end module bubble_energies
