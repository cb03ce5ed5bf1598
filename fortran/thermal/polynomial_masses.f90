!> Jets of polynomials in the fields and T, whose coefficients may be running couplings. See loop_sums for jets.
! The inner routines take sections of flat arrays, where a descriptor would cost as much as their work.
! allow(assumed-size)
module polynomial_masses
  use constants, only: dp, lanes
  implicit none (type, external)
  private
  public :: monomial_jets, polynomial_jet, add_chain_rule

contains

  !> Monomial 0 is the number 1. Monomial k is monomial recipes(1, k) times field recipes(2, k), or times T for field 0.
  pure subroutine monomial_jets(n, length, count, recipes, points, temperature, jets)
    integer, intent(in) :: n, length, count, recipes(2, count)
    real(dp), intent(in) :: points(lanes, n), temperature
    real(dp), intent(out) :: jets(lanes, length, 0:count)
    integer :: k

    jets(:, :, 0) = 0
    jets(:, 1, 0) = 1
    do k = 1, count
      call multiply(n, length, recipes(2, k), points, temperature, jets(:, :, recipes(1, k)), jets(:, :, k))
    end do
  end subroutine monomial_jets

  pure subroutine multiply(n, length, i, points, temperature, lower, jet)
    integer, intent(in) :: n, length, i
    real(dp), intent(in) :: points(lanes, n), temperature, lower(lanes, length)
    real(dp), intent(out) :: jet(lanes, length)
    integer :: j

    if (i == 0) then
      jet = temperature*lower
      return
    end if
    do j = 1, length
      jet(:, j) = points(:, i)*lower(:, j)
    end do
    if (length > 1) jet(:, 1 + i) = jet(:, 1 + i) + lower(:, 1)
    if (length <= 1 + n) return
    do j = 1, n
      jet(:, 1 + n*j + i) = jet(:, 1 + n*j + i) + lower(:, 1 + j)
      jet(:, 1 + n*i + j) = jet(:, 1 + n*i + j) + lower(:, 1 + j)
    end do
  end subroutine multiply

  !> The first `used` numbers of the jet of the sum of weights(k) times monomial pieces(1, k) times coupling pieces(2, k).
  pure subroutine polynomial_jet(length, used, count, pieces, weights, monomials, couplings, jet)
    integer, intent(in) :: length, used, count, pieces(2, count)
    real(dp), intent(in) :: weights(count), monomials(lanes, length, 0:*), couplings(lanes, 0:*)
    real(dp), intent(out) :: jet(lanes, used)
    real(dp) :: factor(lanes)
    integer :: i, k

    if (count == 0) jet = 0
    do k = 1, count
      factor = weights(k)*couplings(:, pieces(2, k))
      if (k == 1) then
        do i = 1, used
          jet(:, i) = factor*monomials(:, i, pieces(1, k))
        end do
      else
        do i = 1, used
          jet(:, i) = jet(:, i) + factor*monomials(:, i, pieces(1, k))
        end do
      end if
    end do
  end subroutine polynomial_jet

  !> Turns the derivatives of F(fields, s) at fixed s into those with s a function of the fields, whose jet is given.
  !> `slope` is dF/ds with its gradient at fixed s, and `curvature` is the second derivative of F by s.
  pure subroutine add_chain_rule(n, length, s, slope, curvature, jet)
    integer, intent(in) :: n, length
    real(dp), intent(in) :: s(lanes, length), slope(lanes, 1 + n), curvature(lanes)
    real(dp), intent(inout) :: jet(lanes, length)
    integer :: i, j

    do i = 2, length
      jet(:, i) = jet(:, i) + slope(:, 1)*s(:, i)
    end do
    if (length <= 1 + n) return
    do j = 1, n
      do i = 1, n
        jet(:, 1 + n*j + i) = jet(:, 1 + n*j + i) + (slope(:, 1 + i)*s(:, 1 + j) + slope(:, 1 + j)*s(:, 1 + i)) &
                              + curvature*(s(:, 1 + i)*s(:, 1 + j))
      end do
    end do
  end subroutine add_chain_rule
end module polynomial_masses
