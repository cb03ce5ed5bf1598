!> What one squared mass adds to the one-loop potential, on a batch of points with one to a SIMD lane.
module loop_functions
  use constants, only: dp, pi, lanes
  use thermal_functions, only: analytic_parts, three_halves, square_log, least
  implicit none (type, external)
  private
  public :: one_mass, plain, nonzero_modes, zero_mode, fermion_modes, smooth_zero_mode

  !> Which part of the potential a term is. In the order of Part in _potentials/loop_layout.py.
  enum, bind(c)
    enumerator :: plain = 1, nonzero_modes, zero_mode, fermion_modes, smooth_zero_mode
  end enum

  type, public :: loop_term
    integer :: part = plain
    !> The lanes that count. The others hold finite numbers of no meaning.
    integer :: points = lanes
    !> The highest derivative that counts.
    integer :: order = 2
    real(dp) :: weight = 0
    !> c in the Coleman-Weinberg term M^4 (ln(M^2/mu^2) - c)/64 pi^2, or in a smooth zero mode's (M^2 + i c T^2)^(3/2).
    real(dp) :: constant = 0
    real(dp) :: temperature = 0, scale2(lanes) = 1
    !> ln(T^2/mu^2), where T is not zero.
    real(dp) :: thermal_log(lanes) = 0
    !> If not zero, the squared mass that stands for a vanishing one in the logarithm of f'' at T = 0.
    real(dp) :: infrared = 0
  end type loop_term

  !> Beyond this |M^2/T^2| the thermal function is lost in the rounding of the Coleman-Weinberg term.
  real(dp), parameter :: cold = 1.0e14_dp
  !> A squared mass under this share of `infrared` is a Goldstone field's, off zero by rounding or differences.
  real(dp), parameter :: massless = 1.0e-6_dp
  !> Between these, squares neither overflow nor underflow.
  real(dp), parameter :: squarable(2) = [1.0e-150_dp, 1.0e150_dp]

contains

  !> A term's weight times its function f of the squared mass, and the two derivatives of that.
  pure subroutine one_mass(term, mass2, f)
    type(loop_term), intent(in) :: term
    real(dp), intent(in) :: mass2(lanes)
    real(dp), intent(out) :: f(lanes, 0:2)
    real(dp) :: root(lanes), factor

    factor = -term%weight*term%temperature/(12*pi)
    select case (term%part)
    case (plain)
      f(:, 0) = term%weight*mass2
      f(:, 1) = term%weight
      f(:, 2) = 0
    case (zero_mode)
      root = sqrt(merge(0.0_dp, mass2, mass2 < 0))
      f(:, 0) = factor*mass2*root
      f(:, 1) = 1.5_dp*factor*root
      f(:, 2) = 0
      if (term%order > 1) f(:, 2) = merge(0.0_dp, 0.75_dp*factor, mass2 < 0)/max(root, sqrt(least))
    case (smooth_zero_mode)
      call smooth_three_halves(mass2, term%constant*term%temperature**2, factor, f)
    case default
      call other_modes(term, mass2, f)
    end select
  end subroutine one_mass

  !> All Matsubara modes of a fermion, or all but the zero mode of a boson, with the Coleman-Weinberg term.
  pure subroutine other_modes(term, mass2, f)
    type(loop_term), intent(in) :: term
    real(dp), intent(in) :: mass2(lanes)
    real(dp), intent(out) :: f(lanes, 0:2)
    real(dp) :: y(lanes), logarithm(lanes), t2, factor
    logical :: is_fermion
    integer :: p

    t2 = term%temperature**2
    is_fermion = term%part == fermion_modes
    if (any(abs(mass2) < cold*t2)) then
      ! The logarithms of the mass cancel between the Coleman-Weinberg term and the thermal one.
      y = merge(mass2, 0.0_dp, abs(mass2) < cold*t2)/t2
      call analytic_parts(is_fermion, term%points, term%order, y, f)
      logarithm = merge(-1, 1, is_fermion)*(term%thermal_log - term%constant)/32
      factor = term%weight/(2*pi**2)
      f(:, 0) = (f(:, 0) + logarithm*y**2)*(t2**2*factor)
      f(:, 1) = (f(:, 1) + 2*logarithm*y)*(t2*factor)
      f(:, 2) = (f(:, 2) + 2*logarithm)*factor
    else
      f = 0
    end if
    do p = 1, term%points
      if (abs(mass2(p)) < cold*t2) cycle
      if (is_fermion) then
        f(p, :) = -term%weight*coleman_weinberg(term, term%scale2(p), mass2(p))
      else
        f(p, :) = term%weight*(coleman_weinberg(term, term%scale2(p), mass2(p)) + term%temperature/(12*pi)*three_halves(mass2(p)))
      end if
    end do
  end subroutine other_modes

  !> `factor` times Re (y + i width)^(3/2), and its two derivatives.
  pure subroutine smooth_three_halves(y, width, factor, f)
    real(dp), intent(in) :: y(lanes), width, factor
    real(dp), intent(out) :: f(lanes, 0:2)
    real(dp), dimension(lanes) :: modulus, larger, smaller, re, im

    if (width <= 0) then
      f = 0
      return
    end if
    if (width > squarable(1) .and. all(abs(y) + width < squarable(2))) then
      modulus = sqrt(y**2 + width**2)
    else
      modulus = hypot(y, width)
    end if
    larger = sqrt((modulus + abs(y))/2)
    smaller = width/(2*larger)
    re = merge(larger, smaller, y > 0)
    im = merge(smaller, larger, y > 0)
    f(:, 0) = factor*(y*re - width*im)
    f(:, 1) = 1.5_dp*factor*re
    f(:, 2) = 0.75_dp*factor*re/modulus
  end subroutine smooth_three_halves

  pure function coleman_weinberg(term, scale2, mass2) result(f)
    type(loop_term), intent(in) :: term
    real(dp), intent(in) :: scale2, mass2
    real(dp) :: f(0:2), x

    x = mass2/scale2
    f = square_log(x)
    if (abs(mass2) < massless*term%infrared) f(2) = 2*log(term%infrared/scale2) + 3
    f = (f - term%constant*[x**2, 2*x, 2.0_dp])*[scale2**2, scale2, 1.0_dp]*(1/(64*pi**2))
  end function coleman_weinberg
end module loop_functions
