!> Following one minimum in temperature, until it ends.
!>
!> A step extrapolates the position and corrects it by Newton's method. It counts only if the curvatures come out as
!> foreseen, so that it cannot pass over an instability; and if at both temperatures the two positions share one basin,
!> so that it cannot land in another minimum. Where the lowest curvature heads for zero, each step goes most of the way
!> to the temperature at which it would vanish. Steps and distances are in ln T.
module phase_tracing
  use constants, only: dp
  use minima, only: minimum, free_energy, find_minimum, is_at, share_basin
  use phase_forecasts, only: extrapolated, foreseen_end, surprise, is_frozen, is_long, is_hot, distance, most_surprise, long, steady
  implicit none (type, external)
  private
  public :: trace

  !> In the order of KINDS in _vacua/phase_tracing.py.
  enum, bind(c)
    enumerator :: end_of_range = 0, spinodal, lost
  end enum

  !> Where a minimum stops, and why.
  type, public :: phase_end
    real(dp) :: temperature = 0
    integer :: cause = end_of_range
    !> The distance over which it was extrapolated.
    real(dp) :: blur = 0
    !> Whether the steps ran out before it.
    logical :: exhausted = .false.
  end type phase_end

  real(dp), parameter :: first_step = 1.0e-2_dp, longest_step = log(1.0e3_dp)
  !> On heating, once the minimum has begun to change: a potential may hold only so far up.
  real(dp), parameter :: longest_rise = log(4.0_dp)
  !> Of the distance to a foreseen end.
  real(dp), parameter :: approach = 0.7_dp
  !> Of its move: a minimum that is this near its forecast is no other one.
  real(dp), parameter :: foreseen = 1.0e-3_dp
  !> Of the lightest mass: at a lower temperature, thermal terms are lost in the rounding of the masses.
  real(dp), parameter :: no_heat = 1.0e-6_dp
  !> A minimum that is lost after its curvature has fallen to this share was about to turn unstable.
  real(dp), parameter :: soft = 0.1_dp

contains

  !> Appends to the first `count` of `points` on the way to the temperature `limit`, in at most as many steps as there is room.
  !> An end that is nearer than `resolution` is placed by extrapolation. `hops` lead over a temperature where V is not smooth.
  subroutine trace(potential, points, count, limit, until_hot, resolution, hops, found)
    type(free_energy), intent(inout) :: potential
    type(minimum), intent(inout) :: points(:)
    integer, intent(inout) :: count
    real(dp), intent(in) :: limit, resolution, hops(:)
    logical, intent(in) :: until_hot
    type(phase_end), intent(out) :: found
    real(dp) :: direction, step, here, ending, gap, goal, missed
    logical :: is_taken, is_thawed
    integer :: attempt

    direction = sign(1.0_dp, limit - points(count)%temperature)
    step = first_step
    if (count > 1) step = 2*distance(points(count)%temperature, points(count - 1)%temperature)
    do attempt = count + 1, size(points)
      here = points(count)%temperature
      found = phase_end(here, end_of_range)
      if (abs(here - limit) <= 0 .or. potential%halted) return
      if (until_hot .and. is_hot(points(:count))) return
      ending = foreseen_end(points(:count), direction)
      gap = huge(gap)
      if (ending > 0) gap = distance(ending, here)
      found = phase_end(ending, spinodal, gap)
      if (gap < resolution) return
      is_thawed = .not. is_frozen(points(max(count - 1, 1)), points(count))
      step = min(step, approach*gap, merge(longest_rise, longest_step, until_hot .and. is_thawed))
      goal = merge(limit, here*exp(direction*step), step >= distance(limit, here))
      call take_step(potential, points(:count), goal, ending, points(count + 1), missed, is_taken)
      if (is_taken) then
        count = count + 1
        step = step*merge(16.0_dp, merge(4.0_dp, 1.5_dp, missed < most_surprise/3), is_frozen(points(count - 1), points(count)))
      else if (step > resolution/10) then
        step = merge(long, step/3, step > 3*long .and. is_thawed)
      else
        found = stalled(points(:count), direction, hops)
        call hop(potential, points(:count), direction, limit, found, hops, points(count + 1), is_taken)
        if (.not. is_taken) return
        count = count + 1
        step = distance(points(count)%temperature, here)
      end if
    end do
    found = stalled(points(:count), direction, hops)
    found%exhausted = .true.
  end subroutine trace

  !> Differences are tried with steps that are measured anew, and then with those that served last.
  subroutine take_step(potential, points, goal, ending, found, missed, is_taken)
    type(free_energy), intent(inout) :: potential
    type(minimum), intent(in) :: points(:)
    real(dp), intent(in) :: goal, ending
    type(minimum), intent(out) :: found
    real(dp), intent(out) :: missed
    logical, intent(out) :: is_taken
    real(dp) :: guess(size(points(1)%position))
    integer :: attempt

    missed = 0
    guess = extrapolated(points(max(size(points) - 2, 1):), goal, ending)
    associate (last => points(size(points)))
      do attempt = 1, merge(2, 1, any(last%steps > 0))
        if (attempt == 1) call find_minimum(potential, goal, guess, found, is_taken)
        if (attempt == 2) call find_minimum(potential, goal, guess, found, is_taken, last%steps)
        if (.not. is_taken) cycle
        missed = surprise(points, found)
        is_taken = missed < most_surprise
        if (is_taken) is_taken = is_same(potential, last, guess, found)
        if (is_taken) return
      end do
    end associate
  end subroutine take_step

  !> Over a long step, one minimum can go and another come, so there the position must be as foreseen too.
  logical function is_same(potential, last, guess, found)
    type(free_energy), intent(inout) :: potential
    type(minimum), intent(in) :: last, found
    real(dp), intent(in) :: guess(:)
    real(dp) :: allowed

    is_same = .false.
    allowed = steady*(maxval(abs(guess - last%position)) + maxval(abs(found%position)))
    if (is_long(last, found) .and. any(abs(found%position - guess) > found%blur + last%blur + allowed)) return
    ! A narrow basin may move by many times its width in one step.
    is_same = maxval(abs(found%position - guess)) < foreseen*maxval(abs(found%position - last%position))
    if (.not. is_same) is_same = share_basin(potential, last, found)
  end function is_same

  !> The same minimum a little further on, if only a kink or noise stood in the way. `stall` is where it would else end.
  subroutine hop(potential, points, direction, limit, stall, hops, found, exists)
    type(free_energy), intent(inout) :: potential
    type(minimum), intent(in) :: points(:)
    real(dp), intent(in) :: direction, limit, hops(:)
    type(phase_end), intent(in) :: stall
    type(minimum), intent(out) :: found
    logical, intent(out) :: exists
    real(dp) :: cold, farthest
    integer :: k, behind

    associate (last => points(size(points)))
      ! Beyond a second-order step lies another minimum, however near it is.
      farthest = merge(stall%temperature, limit, stall%cause == spinodal)
      cold = no_heat*sqrt(last%stiffness(1))
      if (stall%cause /= spinodal .and. last%temperature < cold) then
        ! A Goldstone field's loop gives the curvature a logarithm of its mass, which is only rounding here.
        found = last
        found%temperature = limit
        exists = .true.
        if (direction > 0) call find_minimum(potential, min(cold/hops(size(hops)), limit), last%position, found, exists)
        if (exists) exists = is_at(found, last, 0.0_dp)
        if (exists) return
      end if
      exists = .false.
      do k = 1, size(hops)
        if (hops(k) > distance(farthest, last%temperature)) return
        behind = findloc(abs(log(points%temperature/last%temperature)) > hops(k), .true., 1, back=.true.)
        if (behind == 0) behind = size(points)
        call find_minimum(potential, last%temperature*exp(direction*hops(k)), last%position, found, exists)
        if (exists) exists = is_at(found, last, 3*maxval(abs(last%position - points(behind)%position)))
        if (exists) return
      end do
    end associate
  end subroutine hop

  !> The end of a minimum that can be followed no further, placed from points that noise has not yet reached.
  pure function stalled(points, direction, hops) result(found)
    type(minimum), intent(in) :: points(:)
    real(dp), intent(in) :: direction, hops(:)
    type(phase_end) :: found
    type(minimum) :: spaced(3)
    real(dp) :: stiffest, ending
    integer :: k, first

    associate (last => points(size(points)))
      first = size(spaced)
      spaced(first) = last
      stiffest = last%stiffness(1)
      do k = size(points), 1, -1
        if (distance(points(k)%temperature, last%temperature) >= 1 .or. points(k)%stiffness(1) <= 3*stiffest) cycle
        stiffest = points(k)%stiffness(1)
        if (first == 1) cycle
        first = first - 1
        spaced(first) = points(k)
      end do
      ending = foreseen_end(spaced(first:), direction)
      found = phase_end(last%temperature, lost)
      if (ending <= 0 .or. last%stiffness(1) > soft*stiffest) return
      if (distance(ending, last%temperature) > hops(size(hops))) return
      found = phase_end(ending, spinodal, distance(ending, last%temperature))
    end associate
  end function stalled
end module phase_tracing
