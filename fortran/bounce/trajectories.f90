!> Solutions of x'' + (d-1)/r x' = U'(x), by Taylor series.
!>
!> On one piece of a terrain the force is a polynomial, so the series follows from a recurrence.
!> No step crosses the edge of a piece, so a kink in the potential costs no accuracy.
module trajectories
  use constants, only: dp
  use piecewise_polynomials, only: shift_polynomial
  use terrains, only: terrain, piece_at
  implicit none (type, external)
  private
  public :: follow

  integer, parameter, public :: fine_order = 16

  !> The order of the series, which is 8 or 16, and the relative size of its last terms.
  type, public :: accuracy
    integer :: order
    real(dp) :: tolerance
  end type accuracy
  type(accuracy), parameter, public :: rough = accuracy(8, 1.0e-5_dp), fine = accuracy(fine_order, 2.0e-15_dp)

  type, public :: point
    real(dp) :: r = 0, x = 0, v = 0
  end type point

  !> x at the radius r + s*length is the sum of a(n) s^n, for s from 0 to 1.
  type, public :: step
    real(dp) :: r, length, a(0:fine_order)
  end type step

  type, public :: path
    type(step), allocatable :: steps(:)
    integer :: count = 0
  end type path

  !> How a trajectory ends. A lost one has come to rest on a maximum, or has run into the origin.
  integer, parameter, public :: arrived = 1, turned = 2, lost = 3

  !> Beside one step for each piece: far more than the 40 decades of r that a bounce can span take.
  integer, parameter :: most_steps = 2000
  !> The smallest ratio of two radii in one bounce. A trajectory that goes further in has hit the origin.
  real(dp), parameter :: widest_range = 1.0e-40_dp
  !> A step is at most so many times the time scale on which its series was formed.
  real(dp), parameter :: longest_stride = 8
  !> The equation is singular at r = 0, so a step inwards goes at most this share of the way there.
  real(dp), parameter :: inward_share = 0.6_dp

contains

  !> Moves `here` until x is `goal` or turns back: outwards in r if x is to fall, and inwards if it is to rise.
  !> Where x is smaller than `floor`, errors count against that and not against x.
  pure subroutine follow(land, dimension, wanted, floor, goal, here, ending, record)
    type(terrain), intent(in) :: land
    integer, intent(in) :: dimension
    type(accuracy), intent(in) :: wanted
    real(dp), intent(in) :: floor, goal
    type(point), intent(inout) :: here
    integer, intent(out) :: ending
    type(path), intent(inout), optional :: record
    type(step) :: next
    real(dp) :: stop_at, start
    integer :: piece, taken
    logical :: rising, crossed, turns

    rising = goal > here%x
    piece = piece_at(land, here%x, rising)
    start = here%r
    do taken = 1, most_steps + size(land%half)
      if (rising) then
        stop_at = merge(min(goal, land%edge(piece)), goal, piece < size(land%half))
      else
        stop_at = merge(max(goal, land%edge(piece - 1)), goal, piece > 1)
      end if
      next = series_step(land, piece, dimension, wanted, floor, here, rising)
      call cut_short(next, wanted%order, stop_at, rising, turns, crossed)
      if (abs(next%length) > 0) then
        here = point(next%r + next%length, sum(next%a(wanted%order:0:-1)), end_pace(next, wanted%order)/next%length)
        if (present(record)) call append(record, next)
      end if
      if (crossed) then
        here%x = stop_at
        ending = arrived
        if (abs(stop_at - goal) <= 0) return
        piece = piece + merge(1, -1, rising)
      else if (turns) then
        ending = turned
        return
      end if
      if (rising .and. here%r < widest_range*start) exit
    end do
    ending = lost
  end subroutine follow

  !> The series from `here`, over the longest step on which it has the accuracy wanted.
  pure function series_step(land, piece, dimension, wanted, floor, here, inwards) result(next)
    type(terrain), intent(in) :: land
    integer, intent(in) :: piece, dimension
    type(accuracy), intent(in) :: wanted
    real(dp), intent(in) :: floor
    type(point), intent(in) :: here
    logical, intent(in) :: inwards
    type(step) :: next
    real(dp) :: force(0:land%degree(piece)), room, rate2, allowed, stride

    force = land%c(:land%degree(piece), piece)
    call shift_polynomial(force, (here%x - land%centre(piece))/land%half(piece), 1.0_dp)
    room = min(abs(here%x) + floor, land%half(piece))
    rate2 = max(abs(force(1))/land%half(piece), abs(force(0))/room, (here%v/room)**2, tiny(room))
    next%r = here%r
    next%length = 1/sqrt(rate2)
    if (here%r > 0) next%length = min(next%length, here%r)
    if (inwards) next%length = -next%length
    call expand(force, land%half(piece), dimension, here, next%length, next%a(:wanted%order))

    allowed = wanted%tolerance*(room + abs(next%a(1)))
    stride = sqrt(sqrt(sqrt(allowed/(sum(abs(next%a(wanted%order - 1:wanted%order))) + epsilon(room)*allowed))))
    if (wanted%order == fine_order) stride = sqrt(stride)
    stride = min(stride, longest_stride)
    if (here%r > 0) stride = min(stride, merge(inward_share, 1.0_dp, inwards)*here%r/abs(next%length))
    call rescale(next, wanted%order, stride)
  end function series_step

  !> The Taylor coefficients of x in s = (r - here%r)/h. `force` is a polynomial in (x - here%x)/half.
  pure subroutine expand(force, half, dimension, here, h, a)
    real(dp), contiguous, intent(in) :: force(0:)
    real(dp), intent(in) :: half, h
    integer, intent(in) :: dimension
    type(point), intent(in) :: here
    real(dp), contiguous, intent(out) :: a(0:)
    ! power(n, k) is the coefficient of s^n in the k-th power of (x - here%x)/half.
    real(dp) :: power(fine_order, fine_order), term, earlier, total, drag, per_half
    integer :: n, k, j

    a(0) = here%x
    a(1) = here%v*h
    per_half = 1/half
    drag = 0
    if (here%r > 0) drag = h/here%r
    earlier = 0
    term = force(0)
    ! The loops are too short and too uneven to be predicted, so they have fixed bounds and are written out in full.
    !GCC$ unroll 16
    do n = 0, fine_order - 2
      if (n > ubound(a, 1) - 2) exit
      if (n > 0) then
        power(n, 1) = a(n)*per_half
        term = force(1)*power(n, 1)
        !GCC$ unroll 16
        do k = 2, fine_order - 2
          if (k > n .or. k > ubound(force, 1)) exit
          total = power(1, 1)*power(n - 1, k - 1)
          !GCC$ unroll 16
          do j = 2, fine_order - 3
            if (j <= n - k + 1) total = total + power(j, 1)*power(n - j, k - 1)
          end do
          power(n, k) = total
          term = term + force(k)*total
        end do
      end if
      if (here%r > 0) then
        a(n + 2) = (h*h*(1.0_dp/((n + 2)*(n + 1))))*(term + drag*earlier) - (drag*(n + dimension - 1)*(1.0_dp/(n + 2)))*a(n + 1)
      else
        a(n + 2) = h*h*term/((n + 2)*(n + dimension))
      end if
      earlier = term
    end do
  end subroutine expand

  !> Ends the step where x turns back or, before that, where it crosses `level`.
  pure subroutine cut_short(next, order, level, rising, turns, crossed)
    type(step), intent(inout) :: next
    integer, intent(in) :: order
    real(dp), intent(in) :: level
    logical, intent(in) :: rising
    logical, intent(out) :: turns, crossed
    real(dp) :: c(0:fine_order), sense
    integer :: n

    sense = merge(1, -1, rising)
    turns = sense*end_pace(next, order) <= 0
    if (turns) then
      c(:order - 1) = [(-sense*n*next%a(n), n=1, order)]
      call rescale(next, order, first_root(c(:order - 1)))
    end if
    c(:order) = sense*next%a(:order)
    c(0) = sense*(next%a(0) - level)
    crossed = sum(c(:order)) >= 0
    if (crossed) call rescale(next, order, first_root(c(:order)))
  end subroutine cut_short

  !> Of a polynomial that is not negative at 1: Newton's method, kept safe by bisection.
  pure function first_root(c) result(s)
    real(dp), intent(in) :: c(0:)
    real(dp) :: s, low, high, value, slope, change
    integer :: iteration, n

    s = 0
    if (c(0) >= 0) return
    low = 0
    high = 1
    s = c(0)/(c(0) - max(sum(c), 0.0_dp))
    do iteration = 1, 60
      value = 0
      slope = 0
      do n = ubound(c, 1), 0, -1
        slope = slope*s + value
        value = value*s + c(n)
      end do
      if (value > 0) high = s
      if (value <= 0) low = s
      change = (low + high)/2 - s
      if (slope*(s - low) >= value .and. slope*(s - high) <= value .and. slope > 0) then
        change = -value/slope
        ! The next change would be the square of this one.
        if (change**2 < epsilon(s)*s**2/100) exit
      end if
      s = s + change
    end do
    s = s + change
  end function first_root

  !> dx/ds at the end of a step.
  pure function end_pace(next, order) result(pace)
    type(step), intent(in) :: next
    integer, intent(in) :: order
    real(dp) :: pace
    integer :: n

    pace = 0
    do n = order, 1, -1
      pace = pace + n*next%a(n)
    end do
  end function end_pace

  pure subroutine rescale(next, order, factor)
    type(step), intent(inout) :: next
    integer, intent(in) :: order
    real(dp), intent(in) :: factor
    real(dp) :: power
    integer :: n

    next%length = next%length*factor
    power = 1
    do n = 1, order
      power = power*factor
      next%a(n) = next%a(n)*power
    end do
  end subroutine rescale

  pure subroutine append(record, next)
    type(path), intent(inout) :: record
    type(step), intent(in) :: next
    type(step), allocatable :: longer(:)

    if (.not. allocated(record%steps)) allocate (record%steps(64))
    if (record%count == size(record%steps)) then
      allocate (longer(4*record%count))
      longer(:record%count) = record%steps
      call move_alloc(longer, record%steps)
    end if
    record%count = record%count + 1
    record%steps(record%count) = next
  end subroutine append
end module trajectories
