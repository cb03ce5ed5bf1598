!> The thermal functions of y = M^2/T^2, in the convention V = n T^4 J(y)/(2 pi^2) with n > 0:
!>
!>   J_B = +Re int_0^inf dp p^2 ln(1 - exp(-sqrt(p^2 + y))),   J_B(0) = -pi^4/45
!>   J_F = -Re int_0^inf dp p^2 ln(1 + exp(-sqrt(p^2 + y))),   J_F(0) = -7 pi^4/360
!>
!> Each is a part A(y), analytic down to minus the square of the lowest non-zero Matsubara frequency, and the rest:
!>
!>   J_B = A_B - y^2 ln|y|/32 - (pi/6) Re y^(3/2),   J_F = A_F + y^2 ln|y|/32
!>
!> The logarithm cancels that of the Coleman-Weinberg term, and y^(3/2) is the zero mode.
!> Every function here returns the value and its first two derivatives, all finite for |y| < 1e150.
module thermal_functions
  use constants, only: dp, pi, lanes
  use thermal_tables, only: terms, octaves, boson_table, fermion_table
  implicit none (type, external)
  private
  public :: boson_function, fermion_function, analytic_parts, three_halves, square_log

  !> The tables hold A for sqrt|y| below these, and J on the octaves of sqrt(y) above.
  real(dp), parameter :: boson_edge = 4, fermion_edge = 2
  !> A(0) and A'(0).
  real(dp), parameter :: boson_start(0:1) = [-pi**4/45, pi**2/12], fermion_start(0:1) = [-7*pi**4/360, pi**2/24]
  !> Stands for y = 0, where the second derivatives diverge; times a vanishing dy/dphi they then give zero.
  real(dp), parameter, public :: least = 1e-200_dp
  !> Beyond this y, J is lost in the rounding of the rest of A.
  real(dp), parameter :: decoupled = 1600
  real(dp), parameter :: powers(0:2) = [1.5_dp, 0.5_dp, -0.5_dp]

contains

  pure function boson_function(y) result(j)
    real(dp), intent(in) :: y
    real(dp) :: j(0:2)

    if (y >= boson_edge**2) then
      j = heavy(boson_table, boson_edge, y)
    else if (y > -boson_edge**2) then
      j = central(boson_table, boson_edge, boson_start, y) - square_log(y)/32 - pi/6*three_halves(y)
    else
      j = -pi/3*tachyonic(0.0_dp, y)
    end if
  end function boson_function

  pure function fermion_function(y) result(j)
    real(dp), intent(in) :: y
    real(dp) :: j(0:2)

    if (y >= fermion_edge**2) then
      j = heavy(fermion_table, fermion_edge, y)
    else if (y > -fermion_edge**2) then
      j = central(fermion_table, fermion_edge, fermion_start, y) + square_log(y)/32
    else
      j = pi/3*tachyonic(pi, y)
    end if
  end function fermion_function

  !> A_F, or A_B, which holds the non-zero Matsubara modes alone, in the first `count` lanes and up to the derivative `order`.
  !> All else is finite.
  pure subroutine analytic_parts(is_fermion, count, order, y, a)
    logical, intent(in) :: is_fermion
    integer, intent(in) :: count, order
    real(dp), intent(in) :: y(lanes)
    real(dp), intent(out) :: a(lanes, 0:2)
    real(dp) :: j(0:2), edge2
    integer :: p

    edge2 = merge(fermion_edge, boson_edge, is_fermion)**2
    a = 0
    if (is_fermion) then
      call central_lanes(fermion_table(:, :, 0), edge2, fermion_start, count, order, y, a)
    else
      call central_lanes(boson_table(:, :, 0), edge2, boson_start, count, order, y, a)
    end if
    do p = 1, count
      if (abs(y(p)) < edge2) cycle
      j = 0
      if (is_fermion) then
        if (y(p) < decoupled) j = fermion_function(y(p))
        a(p, :) = j - square_log(y(p))/32
      else
        if (y(p) < decoupled) j = boson_function(y(p))
        a(p, :) = j + square_log(y(p))/32 + pi/6*three_halves(y(p))
      end if
    end do
  end subroutine analytic_parts

  !> As `central`, in the lanes where |y| is under `edge2`.
  pure subroutine central_lanes(c, edge2, start, count, order, y, a)
    real(dp), intent(in) :: c(0:2, terms), edge2, start(0:1), y(lanes)
    integer, intent(in) :: count, order
    real(dp), intent(inout) :: a(lanes, 0:2)
    real(dp), dimension(lanes) :: t, t2, even, odd
    integer :: d, k

    if (.not. any(abs(y(:count)) < edge2)) return
    t = max(-1.0_dp, min(y*(1/edge2), 1.0_dp))
    t2 = t**2
    do d = 0, order
      even = c(d, terms - 1)
      odd = c(d, terms)
      do k = terms - 3, 1, -2
        even = even*t2 + c(d, k)
        odd = odd*t2 + c(d, k + 1)
      end do
      a(:, d) = even + t*odd
    end do
    a(:, 0) = start(0) + y*(start(1) + y*a(:, 0))
    a(:, 1) = start(1) + y*a(:, 1)
  end subroutine central_lanes

  !> Re y^(3/2).
  pure function three_halves(y) result(f)
    real(dp), intent(in) :: y
    real(dp) :: f(0:2), root

    if (y < 0) then
      f = 0
    else
      root = sqrt(y)
      f = [y*root, 1.5_dp*root, 0.75_dp/max(root, sqrt(least))]
    end if
  end function three_halves

  !> y^2 ln|y|.
  pure function square_log(y) result(f)
    real(dp), intent(in) :: y
    real(dp) :: f(0:2), logarithm

    logarithm = log(max(abs(y), least))
    f = [y**2*logarithm, y*(2*logarithm + 1), 2*logarithm + 3]
  end function square_log

  !> A near y = 0. The table holds (A - A(0) - A'(0) y)/y^2, (A' - A'(0))/y and A''.
  pure function central(table, edge, start, y) result(a)
    real(dp), intent(in) :: table(0:2, terms, 0:octaves), edge, start(0:1), y
    real(dp) :: a(0:2)

    a = polynomials(table(:, :, 0), y/edge**2)
    a(0) = start(0) + y*(start(1) + y*a(0))
    a(1) = start(1) + y*a(1)
  end function central

  !> J for large y = x^2. The table holds the k-th derivative over exp(-x) x^(3/2 - k), as polynomials in 1/x.
  pure function heavy(table, edge, y) result(j)
    real(dp), intent(in) :: table(0:2, terms, 0:octaves), edge, y
    real(dp) :: j(0:2), x, u
    real(dp), parameter :: underflows = 800
    integer :: octave

    x = min(sqrt(y), underflows)
    u = edge/x
    do octave = 1, octaves - 1
      if (u > 0.5_dp) exit
      u = 2*u
    end do
    ! The last piece reaches to infinity.
    j = polynomials(table(:, :, octave), merge(2*u - 1, 4*u - 3, octave == octaves))
    j = j*[x*x, x, 1.0_dp]*(exp(-x)/sqrt(x))
  end function heavy

  !> Three polynomials at once, by Horner's rule on the even and the odd powers apart.
  pure function polynomials(c, t) result(p)
    real(dp), intent(in) :: c(0:2, terms), t
    real(dp) :: p(0:2), even(0:2), odd(0:2)
    integer :: k

    even = c(:, terms - 1)
    odd = c(:, terms)
    do k = terms - 3, 1, -2
      even = even*t**2 + c(:, k)
      odd = odd*t**2 + c(:, k + 1)
    end do
    p = even + t*odd
  end function polynomials

  !> For y = -x^2: the sum of (w^2 + y)^(3/2) over the frequencies w = offset + 2 pi n above x, less its integral
  !> over n. The first terms are added one by one, and the rest by the Euler-Maclaurin formula.
  pure function tachyonic(offset, y) result(total)
    real(dp), intent(in) :: offset, y
    real(dp) :: total(0:2), x, gap, square
    !> The formula's error falls as exp(-2 pi times this).
    integer, parameter :: explicit = 5
    integer :: n

    x = sqrt(-y)
    gap = 2*pi - modulo(x - offset, 2*pi)
    total = 0
    do n = 1, explicit
      square = max(gap*(gap + 2*x), least)
      total = total + [square**2, square, 1.0_dp]/sqrt(square)
      gap = gap + 2*pi
    end do
    square = gap*(gap + 2*x)
    total = total + remainder(x + gap, square) - integrals(x, sqrt(square))/(2*pi)
    total = total*[1.0_dp, 1.5_dp, 0.75_dp]
  end function tachyonic

  !> The sum less the integral of (w^2 + y)^p from the frequency w on, for the three powers; `square` is w^2 + y.
  pure function remainder(w, square) result(total)
    real(dp), intent(in) :: w, square
    real(dp) :: total(0:2), previous(0:2), taylor(0:2), next(0:2), linear, quadratic
    !> The Bernoulli numbers B_2k over 2k.
    real(dp), parameter :: weights(*) = [1/12.0_dp, -1/120.0_dp, 1/252.0_dp, -1/240.0_dp, 1/132.0_dp, &
                                         -691/32760.0_dp, 1/12.0_dp, -3617/8160.0_dp, 43867/14364.0_dp, &
                                         -174611/6600.0_dp, 77683/276.0_dp]
    integer :: m

    ! The Taylor coefficients of (1 + linear n + quadratic n^2)^p follow Gegenbauer's recurrence.
    linear = 4*pi*w/square
    quadratic = 4*pi**2/square
    previous = 0
    taylor = 1
    total = 0.5_dp
    do m = 1, 2*size(weights) - 1
      next = (linear*(powers - m + 1)*taylor + quadratic*(2*powers - m + 2)*previous)/m
      previous = taylor
      taylor = next
      if (mod(m, 2) == 1) total = total - weights((m + 1)/2)*taylor
    end do
    total = total*[square**2, square, 1.0_dp]/sqrt(square)
  end function remainder

  !> The integrals of (w^2 - x^2)^p from w = x to sqrt(x^2 + s^2), for the three powers.
  pure function integrals(x, s) result(total)
    real(dp), intent(in) :: x, s
    real(dp) :: total(0:2), term
    !> Enough for s < x/2, below which the closed forms cancel.
    integer, parameter :: series_terms = 26
    integer :: k

    if (s > x/2) then
      total(2) = asinh(s/x)
      total(1) = (hypot(x, s)*s - x**2*total(2))/2
      total(0) = (hypot(x, s)*s**3 - 3*x**2*total(1))/4
    else
      total = 0
      term = s/x
      do k = 0, series_terms - 1
        total = total + term/(2*powers + 2*k + 2)
        term = -term*(s/x)**2*(k + 0.5_dp)/(k + 1)
      end do
      total = total*[s**4, s**2, 1.0_dp]
    end if
  end function integrals
end module thermal_functions
