!> Bound states of one wave, from counts of negative pivots and the zeros of J(nu^2).
module spectrum
  use constants, only: dp, lanes
  use status_codes, only: success, no_bound_state
  use polynomials, only: chebyshev_points, lagrange_basis, horner, divided
  use radial_operators, only: radial_operator, wave, lowest_potential
  use partial_waves, only: wave_determinant, solve_waves
  implicit none (type, external)
  private
  public :: find_eigenvalue, sample_waves, relative_values, polish_root

  type, public :: bound_state
    real(dp) :: eigenvalue = 0
    !> J is a polynomial in nu^2, to rounding, within this distance of its zero.
    !> Zero if the eigenvalue is degenerate.
    real(dp) :: reach = 0
  end type bound_state

contains

  !> The wave's eigenvalue number `level`, counted from 1, if it lies below the continuum.
  subroutine find_eigenvalue(op, this, level, state, status)
    type(radial_operator), intent(in) :: op
    type(wave), intent(in) :: this
    integer, intent(in) :: level
    type(bound_state), intent(out) :: state
    integer, intent(out) :: status
    type(wave_determinant) :: found(lanes)
    real(dp) :: x(lanes), trial(lanes), c(0:lanes - 1), low, high, threshold, depth, middle, half
    integer :: under_low, under_high, k

    threshold = minval(op%mass2)
    low = lowest_potential(op, this)
    high = threshold
    depth = max(high - low, abs(high))
    under_low = 0
    under_high = huge(1)
    x = chebyshev_points(lanes)
    status = success
    do while (high - low > 1.0e-14_dp*depth)
      middle = (low + high)/2
      half = (high - low)/2
      trial = middle + half*x
      call solve_waves(op, sample_waves(this, -trial), found, status)
      if (status /= success) return
      if (under_high - under_low == 1) then
        c = matmul(lagrange_basis(x), relative_values(found))
        if (abs(c(lanes - 1)) < 1.0e-7_dp*abs(c(1)) .and. abs(c(2)) < 0.2_dp*abs(c(1))) then
          state = bound_state(middle + half*polish_root(c), half/3)
          return
        end if
      end if
      do k = 1, lanes
        if (found(k)%negative >= level) then
          high = trial(k)
          under_high = found(k)%negative
          exit
        end if
        low = trial(k)
        under_low = found(k)%negative
      end do
      if (threshold - low < 1.0e-9_dp*depth) exit
    end do
    state%eigenvalue = (low + high)/2
    if (high >= threshold) status = no_bound_state
  end subroutine find_eigenvalue

  !> Copies of a wave at real values of nu^2.
  pure function sample_waves(this, nu2) result(waves)
    type(wave), intent(in) :: this
    real(dp), intent(in) :: nu2(:)
    type(wave) :: waves(size(nu2))

    waves = this
    waves%nu2 = nu2
  end function sample_waves

  !> Real determinants with their signs, over the largest modulus among them.
  pure function relative_values(found) result(values)
    type(wave_determinant), intent(in) :: found(:)
    real(dp) :: values(size(found))

    values = merge(-1, 1, mod(found%negative, 2) == 1) &
             *exp(max(found%ln_modulus, -huge(1.0_dp)/2) - maxval(found%ln_modulus))
  end function relative_values

  !> The zero of a nearly linear polynomial.
  pure function polish_root(c) result(x)
    real(dp), intent(in) :: c(0:)
    real(dp) :: x
    integer :: iteration

    x = -c(0)/c(1)
    do iteration = 1, 6
      x = x - horner(c, x)/horner(divided(c, x), x)
    end do
  end function polish_root
end module spectrum
