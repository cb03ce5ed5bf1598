!> The propagator of a free field in three dimensions, and its partial waves.
!>
!>     exp(-m s)/(4 pi s) = sum_l (2l+1)/(4 pi) g_l(r', r) P_l(cos theta),    g_l = m i_l(m r') k_l(m r) for r' <= r.
!>
!> For a negative squared mass -k^2, the real part cos(k s)/(4 pi s) is taken. The Bessel functions come from the
!> recurrences of their ratios (NIST DLMF, sections 10.51 and 10.60), upwards for k_l and downwards for i_l.
module free_propagators
  use constants, only: dp, pi
  implicit none (type, external)
  private
  public :: free_propagator, free_tadpole, free_partial_waves, next_decay_rate

  !> Steps above the last wave, times 1 + m r'/l, after which the downward recurrence has forgotten its start.
  integer, parameter :: run_in = 12

contains

  pure function free_propagator(mass2, s) result(g)
    real(dp), intent(in) :: mass2, s(:)
    real(dp) :: g(size(s))

    if (mass2 >= 0) then
      g = exp(-sqrt(mass2)*s)/(4*pi*s)
    else
      g = cos(sqrt(-mass2)*s)/(4*pi*s)
    end if
  end function free_propagator

  !> The propagator at equal points, in dimensional regularisation.
  elemental real(dp) function free_tadpole(mass2)
    real(dp), intent(in) :: mass2

    free_tadpole = -sqrt(max(mass2, 0.0_dp))/(4*pi)
  end function free_tadpole

  !> -z'/z of z = r^(l+1) k_l(m r), from the same for l - 1. For l = 0 it is m.
  elemental real(dp) function next_decay_rate(previous, mass2, r, l)
    real(dp), intent(in) :: previous, mass2, r
    integer, intent(in) :: l

    next_decay_rate = mass2*r/(2*l - 1 + r*previous)
  end function next_decay_rate

  !> (2l+1) g_l(inner, outer), for l from 0 up.
  pure subroutine free_partial_waves(mass2, inner, outer, g)
    real(dp), intent(in) :: mass2, inner, outer
    real(dp), intent(out) :: g(0:)
    real(dp), parameter :: small = 1.0e-8_dp, large = 20
    real(dp) :: m, x, x2, ratio, rate
    integer :: l, last, top

    last = ubound(g, 1)
    m = sqrt(abs(mass2))
    x = max(m*inner, small)
    x2 = mass2*inner**2
    top = last + run_in + int(run_in*x/(last + 1))
    ratio = 2/(1 + sqrt(max(1 + x2/(top + 2.0_dp)**2, 0.0_dp)))
    do l = top, 1, -1
      ratio = (2*l + 1.0_dp)*(2*l + 3)/((2*l + 1.0_dp)*(2*l + 3) + x2*ratio)
      if (l <= last) g(l) = ratio
    end do

    if (mass2 >= 0) then
      g(0) = exp(-m*(outer - inner))*exp(-min(x, large))*sinh(min(x, large))/(x*outer)
      rate = m
    else
      g(0) = sin(x)/x*cos(m*outer)/outer
      rate = m*tan(m*outer)
    end if
    do l = 1, last
      g(l) = g(l - 1)*g(l)*(inner/outer)*(1 + outer*rate/(2*l - 1))
      rate = next_decay_rate(rate, mass2, outer, l)
    end do
  end subroutine free_partial_waves
end module free_propagators
