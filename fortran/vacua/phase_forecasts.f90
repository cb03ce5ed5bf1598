!> What the last points of a traced minimum say of the next: its position, its curvatures, and where it will end.
module phase_forecasts
  use constants, only: dp
  use minima, only: minimum, is_at
  implicit none (type, external)
  private
  public :: extrapolated, foreseen_end, surprise, is_frozen, is_long, is_hot, distance

  !> The most by which the logarithm of a curvature may miss its forecast.
  real(dp), parameter, public :: most_surprise = log(2.0_dp)
  !> Over a step in ln T that is longer than the first, curvatures must go on to within the second.
  real(dp), parameter, public :: long = log(2.0_dp), steady = 0.1_dp
  !> Of T, for a curvature to be foreseen as a power.
  real(dp), parameter :: least_power = 0.3_dp
  !> A minimum whose curvatures have all grown, over the first factor in T and at least as the second power of it, is held by
  !> thermal masses, and nothing more will happen to it. The first is HOT_SPAN in _vacua/phase_search.py too.
  real(dp), parameter :: hot_span = 10, hot_power = 0.7_dp
  !> Of the largest curvature, in a hot phase: a field with less has no thermal mass to speak of.
  real(dp), parameter :: decoupled = 1.0e-3_dp

contains

  !> In ln T.
  pure real(dp) function distance(one, other)
    real(dp), intent(in) :: one, other

    distance = abs(log(one/other))
  end function distance

  pure logical function is_long(one, other)
    type(minimum), intent(in) :: one, other

    is_long = distance(one%temperature, other%temperature) > long*(1 + 1.0e-9_dp)
  end function is_long

  pure logical function is_frozen(one, other)
    type(minimum), intent(in) :: one, other

    is_frozen = all(abs(other%stiffness/one%stiffness - 1) < 1.0e-3_dp)
  end function is_frozen

  !> The position on the polynomial through some points. Near an `ending` that is not zero, it moves as the root of the distance.
  pure function extrapolated(points, temperature, ending) result(position)
    type(minimum), intent(in) :: points(:)
    real(dp), intent(in) :: temperature, ending
    real(dp) :: position(size(points(1)%position)), nodes(size(points)), at
    integer :: k

    nodes = sqrt(abs((ending - points%temperature)*(ending + points%temperature)))
    at = sqrt(abs((ending - temperature)*(ending + temperature)))
    if (ending <= 0 .or. any([(any(abs(nodes(:k - 1) - nodes(k)) <= 0), k=2, size(nodes))])) then
      nodes = points%temperature
      at = temperature
    end if
    position = 0
    associate (origin => points(size(points))%position)
      do k = 1, size(points) - 1
        position = position + lagrange_weight(nodes, k, at)*(points(k)%position - origin)
      end do
      position = origin + position
    end associate
  end function extrapolated

  pure real(dp) function lagrange_weight(nodes, k, at) result(weight)
    real(dp), intent(in) :: nodes(:), at
    integer, intent(in) :: k
    integer :: j

    weight = 1
    do j = 1, size(nodes)
      if (abs(nodes(j) - nodes(k)) > 0) weight = weight*((at - nodes(j))/(nodes(k) - nodes(j)))
    end do
  end function lagrange_weight

  !> The temperature at which the lowest curvature vanishes, or the one that falls fastest; zero if none is in sight.
  !> T^2 is smooth in it, whether the minimum meets a barrier or splits.
  pure real(dp) function foreseen_end(points, direction) result(ending)
    type(minimum), intent(in) :: points(:)
    real(dp), intent(in) :: direction
    real(dp) :: other

    ending = 0
    associate (last => size(points))
      if (last < 2) return
      ending = zero_of(points(max(last - 2, 1):), 1, direction)
      other = zero_of(points(max(last - 2, 1):), minloc(points(last)%stiffness/points(last - 1)%stiffness, 1), direction)
    end associate
    if (other > 0 .and. (ending <= 0 .or. direction*other < direction*ending)) ending = other
  end function foreseen_end

  pure real(dp) function zero_of(points, which, direction) result(ending)
    type(minimum), intent(in) :: points(:)
    integer, intent(in) :: which
    real(dp), intent(in) :: direction
    real(dp) :: curvatures(size(points)), change
    integer :: first, k

    ending = 0
    curvatures = [(points(k)%stiffness(which), k=1, size(points))]
    associate (last => size(points), here => points(size(points))%temperature)
      if (curvatures(last) >= curvatures(last - 1)) return
      do first = merge(1, last - 1, curvatures(1) > curvatures(last - 1)), last - 1
        change = 0
        do k = first, last - 1
          change = change + lagrange_weight(curvatures(first:), k - first + 1, 0.0_dp)*((points(k)%temperature/here)**2 - 1)
        end do
        if (.not. change*direction > 0) cycle
        ! A curvature that goes as T^2 has its zero at T = 0, to rounding.
        if (change > -0.999_dp) ending = here*sqrt(1 + change)
        return
      end do
    end associate
  end function zero_of

  !> How far the curvatures are from going on as a power of T, or linearly in T^2.
  pure real(dp) function surprise(points, found)
    type(minimum), intent(in) :: points(:), found
    real(dp), dimension(size(found%stiffness)) :: change, ratio, power, missed

    associate (last => points(size(points)), before => points(max(size(points) - 1, 1)))
      change = log(found%stiffness/last%stiffness)
      surprise = 3*maxval(abs(change))
      if (size(points) == 1) return
      surprise = 0
      if (is_frozen(last, found) .and. is_at(found, last, 0.0_dp)) return
      associate (t0 => before%temperature, t1 => last%temperature, t2 => found%temperature)
        ratio = before%stiffness/last%stiffness
        power = log(ratio)/log(t0/t1)
        ! A curvature that has only begun to change does not go on so slowly.
        missed = merge(abs(change - power*log(t2/t1)), huge(t0), abs(power) > least_power)
        if (is_long(last, found)) then
          ! So long a step is safe only while next to nothing happens, or all goes as one power.
          surprise = maxval(min(missed, abs(change)))*most_surprise/steady
        else
          ratio = 1 + (ratio - 1)*((t2 - t1)*(t2 + t1)/((t0 - t1)*(t0 + t1)))
          surprise = maxval(min(missed, abs(change - log(max(ratio, 1.0e-300_dp)))))
        end if
      end associate
    end associate
  end function surprise

  !> Whether thermal masses hold the last of some points that rise in temperature.
  pure logical function is_hot(points)
    type(minimum), intent(in) :: points(:)
    logical :: excused(size(points(1)%stiffness))
    integer :: sooner, k

    associate (last => points(size(points)))
      sooner = findloc(points%temperature*hot_span <= last%temperature, .true., 1, back=.true.)
      ! Differences soon lose a field that the plasma does not feel, and that rests at zero, in the others' rounding.
      excused(2:) = abs(last%position) <= last%blur .and. last%stiffness(2:) < decoupled*maxval(last%stiffness) &
                    .and. any(last%steps > 0)
    end associate
    excused(1) = any(excused(2:))
    is_hot = sooner > 0
    do k = sooner + 1, size(points)
      if (.not. is_hot) return
      associate (a => points(k - 1), b => points(k))
        is_hot = all(excused .or. b%stiffness > a%stiffness*(b%temperature/a%temperature)**hot_power)
      end associate
    end do
  end function is_hot
end module phase_forecasts
