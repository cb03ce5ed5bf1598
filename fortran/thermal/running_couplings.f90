!> Couplings that run: the solution of dx/ds = P(x) for polynomials P, as a Taylor series on each of many steps.
!>
!> Column 0 is the number 1, the next columns are the couplings x, and each further one is the product of two earlier
!> ones. P is linear in the columns, so Cauchy's product gives each order of the series from those below it.
!> Each step is so short that the last orders are lost in rounding, and the couplings are then smooth across steps.
module running_couplings
  use constants, only: dp
  implicit none (type, external)
  private
  public :: run, couplings_at

  !> The share of a coupling that the last orders may reach.
  real(dp), parameter :: truncation = 1.0e-15_dp
  !> A coupling that starts at zero takes its size from the orders up to this one.
  integer, parameter :: sizing_order = 4

contains

  !> From s = 0 towards `reach`, until a coupling passes its bound or `series` is full.
  !> `factors` names each product's two columns. Term k of P adds weights(k) times column places(2, k) to the slope of
  !> coupling places(1, k). Step k goes from steps(k - 1) to steps(k), and series(:, :, k) holds `columns` about its start.
  !> `stopped_by` is the coupling that passed its bound, or 0.
  pure subroutine run(start, bounds, factors, places, weights, columns, reach, count, steps, series, stopped_by)
    real(dp), intent(in) :: start(:), bounds(:), weights(:), reach
    integer, intent(in) :: factors(:, :), places(:, :), columns(:)
    integer, intent(out) :: count, stopped_by
    real(dp), intent(out) :: steps(0:), series(:, 0:, :)
    real(dp) :: taylor(0:ubound(series, 2), 0:size(start) + size(factors, 2)), x(size(start)), step
    integer :: order

    x = start
    steps = 0
    count = 0
    do
      stopped_by = findloc(abs(x) <= bounds, .false., 1)
      if (stopped_by > 0 .or. count == size(series, 3) .or. abs(steps(count)) >= abs(reach)) exit
      call expand(x, factors, places, weights, taylor)
      step = sign(longest_step(taylor(:, 1:size(x)), abs(reach)), reach)
      count = count + 1
      steps(count) = steps(count - 1) + step
      series(:, :, count) = transpose(taylor(:, columns))
      x = 0
      do order = ubound(taylor, 1), 0, -1
        x = x*step + taylor(order, 1:size(x))
      end do
    end do
  end subroutine run

  pure subroutine expand(x, factors, places, weights, taylor)
    real(dp), intent(in) :: x(:), weights(:)
    integer, intent(in) :: factors(:, :), places(:, :)
    real(dp), intent(out), contiguous :: taylor(0:, 0:)
    integer :: order, k

    taylor = 0
    taylor(0, 0:size(x)) = [1.0_dp, x]
    do order = 0, ubound(taylor, 1)
      do k = 1, size(factors, 2)
        taylor(order, size(x) + k) = sum(taylor(0:order, factors(1, k))*taylor(order:0:-1, factors(2, k)))
      end do
      if (order == ubound(taylor, 1)) exit
      do k = 1, size(weights)
        taylor(order + 1, places(1, k)) = taylor(order + 1, places(1, k)) + weights(k)*taylor(order, places(2, k))
      end do
      taylor(order + 1, 1:size(x)) = taylor(order + 1, 1:size(x))/(order + 1)
    end do
  end subroutine expand

  pure function longest_step(taylor, limit) result(step)
    real(dp), intent(in) :: taylor(0:, :), limit
    real(dp) :: step, allowed
    integer :: k, order

    step = limit
    do k = 1, size(taylor, 2)
      allowed = truncation*maxval(abs(taylor(:sizing_order, k)))
      if (allowed <= 0) cycle
      do order = ubound(taylor, 1) - 1, ubound(taylor, 1)
        if (abs(taylor(order, k))*step**order > allowed) step = (allowed/abs(taylor(order, k)))**(1.0_dp/order)
      end do
    end do
  end function longest_step

  !> The columns at s, and their first `orders` derivatives by it. Step k ends at ends(k), and its series is about centres(k).
  pure subroutine couplings_at(s, orders, columns, degree, count, ends, centres, series, values)
    integer, intent(in) :: orders, columns, degree, count
    real(dp), intent(in) :: s, ends(0:count), centres(count), series(columns, 0:degree, count)
    real(dp), intent(out) :: values(columns, 0:2)
    real(dp) :: offset
    integer :: step, order

    do step = 1, count - 1
      if (s <= ends(step)) exit
    end do
    offset = s - centres(step)
    values = 0
    do order = degree, 0, -1
      if (orders > 1) values(:, 2) = values(:, 2)*offset + 2*values(:, 1)
      if (orders > 0) values(:, 1) = values(:, 1)*offset + values(:, 0)
      values(:, 0) = values(:, 0)*offset + series(:, order, step)
    end do
  end subroutine couplings_at
end module running_couplings
