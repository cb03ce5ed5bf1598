!> Where a potential turns along straight lines, sampled at distances in a geometric series.
module rays
  use constants, only: dp
  use floating_point, only: is_finite, not_a_number
  use field_potentials, only: field_potential
  use symmetric_matrices, only: rising_order
  implicit none (type, external)
  private
  public :: mark_rays, find_dips

  !> The most places that one ray marks: its nearest dips, and two beside its first turn.
  integer, parameter :: dips_of_ray = 4
  integer, parameter, public :: marks_of_ray = dips_of_ray + 2
  !> Of the potential: a smaller rise along a ray may be rounding; and likewise on the line of a search in one field.
  real(dp), parameter :: significant = 1.0e-11_dp, significant_on_line = 1.0e-13_dp

  !> Between the distances on a line: a minimum and its barrier lie further apart, but for their very birth.
  real(dp), parameter :: ratio = 1.25_dp, shortest = 1.0e-24_dp
  integer, parameter :: distances = int(log(1.0e48_dp)/log(ratio)), zoomed_points = 25
  !> Of the origin's own size: nearer points differ from it by little more than rounding.
  real(dp), parameter :: nearest_share = 1.0e-8_dp
  integer, parameter, public :: most_dips = 12
  !> One edge of the domain to each side, approached to a few thousandths of its distance.
  integer, parameter :: most_edges = 2, edge_zooms = 2

  type :: line
    real(dp), allocatable :: origin(:), direction(:)
    real(dp) :: temperature
    logical :: has_gradient
  end type line

contains

  !> Starts for a descent: in each dip of each ray, and about the place where the potential stops being one power of the distance.
  !> `scale` is the least distance at which that happens, or zero.
  subroutine mark_rays(potential, temperature, centres, directions, radii, count, starts, lengths, scale)
    type(field_potential), intent(inout) :: potential
    real(dp), intent(in) :: temperature, centres(:, :), directions(:, :), radii(:)
    integer, intent(out) :: count
    real(dp), intent(out) :: starts(:, :), lengths(:), scale
    real(dp), allocatable :: points(:, :), values(:)
    logical :: marks(size(radii))
    integer :: ray, k, turning, first

    associate (m => size(radii), total => size(centres, 2)*size(directions, 2))
      allocate (points(size(centres, 1), m*total))
      do ray = 0, total - 1
        do k = 1, m
          points(:, m*ray + k) = centres(:, 1 + ray/size(directions, 2)) + radii(k)*directions(:, 1 + mod(ray, size(directions, 2)))
        end do
      end do
      values = potential%values(temperature, points)
      count = 0
      turning = 0
      scale = huge(scale)
      do ray = 0, total - 1
        call mark_dips(values(m*ray + 1:m*ray + m), radii, maxval(abs(centres(:, 1 + ray/size(directions, 2)))), marks, first)
        if (first > 0) then
          ! Further starts fall into what lies beyond, along valleys that no ray follows.
          marks(min(first + 3 + 4*mod(ray, 4), m)) = .true.
          if (mod(turning, 2) == 0) marks(first) = .true.
          turning = turning + 1
          scale = min(scale, radii(first))
        end if
        do k = 1, m
          if (.not. (marks(k) .and. is_finite(values(m*ray + k)))) cycle
          count = count + 1
          starts(:, count) = points(:, m*ray + k)
          lengths(count) = radii(k)
        end do
      end do
    end associate
    if (turning == 0) scale = 0
  end subroutine mark_rays

  !> Along one ray from a centre of this size. `first` is where it first bends, or zero.
  pure subroutine mark_dips(values, radii, centre, marks, first)
    real(dp), intent(in) :: values(:), radii(:), centre
    logical, intent(out) :: marks(:)
    integer, intent(out) :: first
    real(dp) :: rises(size(values) - 1), bends(size(values) - 3)
    integer :: k, found

    rises = values(2:) - values(:size(rises))
    where (.not. (abs(rises) > significant*abs(values(2:)) .and. radii(2:) > sqrt(significant)*centre)) rises = not_a_number()
    marks = .false.
    found = 0
    do k = 2, size(rises)
      if (found == dips_of_ray .or. .not. (rises(k - 1) < 0 .and. rises(k) > 0)) cycle
      marks(k) = .true.
      found = found + 1
    end do
    do k = 1, size(bends)
      bends(k) = abs(rises(k + 2)/rises(k + 1) - rises(k + 1)/rises(k))
      bends(k) = merge(min(bends(k), 1.0_dp), 0.0_dp, is_finite(bends(k)))
    end do
    ! Rounding makes the first clear rises bend a little.
    first = findloc(bends > max(maxval(bends)/2, 0.01_dp), .true., 1)
    if (first > 0) first = first + 1
  end subroutine mark_dips

  !> The rough distances of the minima on a line, to both sides of `origin` and no nearer than `nearest`; the nearest first.
  subroutine find_dips(potential, temperature, has_gradient, origin, direction, nearest, farthest, count, middles)
    type(field_potential), intent(inout) :: potential
    real(dp), intent(in) :: temperature, origin(:), direction(:), nearest, farthest
    logical, intent(in) :: has_gradient
    integer, intent(out) :: count
    real(dp), intent(out) :: middles(most_dips)
    real(dp), allocatable :: along(:), found(:, :), closer(:, :), depths(:)
    integer, allocatable :: order(:)
    real(dp) :: ends(2)
    type(line) :: this
    integer :: k, zoom
    real(dp), parameter :: series(distances) = [(shortest*ratio**k, k=0, distances - 1)]

    this = line(origin, direction, temperature, has_gradient)
    along = pack(series, series > max(nearest, nearest_share*sum(abs(origin*direction))) .and. series < farthest)
    found = turns(potential, this, [-along(size(along):1:-1), along], edge_zooms)
    found = found(:, rising_order(sum(abs(found), 1)))
    order = [(k, k=1, size(found, 2))]
    if (size(order) > most_dips) then
      ! The nearest may all be the rounding about a value of zero, so the deepest are kept too.
      depths = potential%values(temperature, points_on(this, sum(found, 1)/2))
      associate (deepest => rising_order(merge(depths, huge(depths), abs(depths) >= 0)))
        order = pack(order, [(k <= most_dips/2 .or. any(deepest(:most_dips/2) == k), k=1, size(order))])
      end associate
    end if
    count = size(order)
    do k = 1, count
      ends = found(:, order(k))
      do zoom = 1, 2
        closer = turns(potential, this, zoomed(ends), edge_zooms)
        if (size(closer, 2) /= 1 .or. ends(2) - ends(1) < 20*nearest) exit
        ends = closer(:, 1)
      end do
      middles(k) = merge(0.0_dp, sum(ends)/2, ends(1) < 0 .and. ends(2) > 0)
    end do
  end subroutine find_dips

  !> The intervals, as (end, interval), at whose start V falls and at whose end it rises.
  recursive function turns(potential, this, along, depth) result(intervals)
    type(field_potential), intent(inout) :: potential
    type(line), intent(in) :: this
    real(dp), intent(in) :: along(:)
    integer, intent(in) :: depth
    real(dp), allocatable :: intervals(:, :), rises(:), values(:), ends(:), edges(:), gradients(:, :), hidden(:, :)
    integer :: k, before

    if (this%has_gradient) then
      ! A large constant in V does not blur its gradient.
      gradients = potential%gradients(this%temperature, points_on(this, along))
      rises = [(dot_product(this%direction, gradients(:, k)), k=1, size(along))]
    else
      values = potential%values(this%temperature, points_on(this, along))
      rises = values(2:) - values(:size(values) - 1)
      where (abs(rises) <= significant_on_line*abs(values(2:))) rises = 0
    end if
    allocate (ends(0), edges(0))
    before = 0
    do k = 1, size(rises)
      if (abs(rises(k)) <= 0) cycle
      if (before > 0) then
        associate (low => along(before), high => along(k + size(along) - size(rises)), a => rises(before), b => rises(k))
          if (a < 0 .and. b > 0) ends = [ends, low, high]
          ! V may fall to the edge of its domain and turn just before it, as at the logarithmic wall of a Polyakov loop.
          if ((a < 0 .and. .not. abs(b) > 0) .or. (b > 0 .and. .not. abs(a) > 0)) edges = [edges, low, high]
        end associate
      end if
      before = k
    end do
    do k = 1, merge(min(size(edges)/2, most_edges), 0, depth > 0)
      hidden = turns(potential, this, zoomed(edges(2*k - 1:2*k)), depth - 1)
      ends = [ends, hidden]
    end do
    intervals = reshape(ends, [2, size(ends)/2])
  end function turns

  pure function points_on(this, along) result(points)
    type(line), intent(in) :: this
    real(dp), intent(in) :: along(:)
    real(dp) :: points(size(this%origin), size(along))
    integer :: k

    do k = 1, size(this%origin)
      points(k, :) = this%origin(k) + along*this%direction(k)
    end do
  end function points_on

  pure function zoomed(ends) result(along)
    real(dp), intent(in) :: ends(2)
    real(dp) :: along(zoomed_points)
    integer :: k

    along = ends(1) + [(k/(zoomed_points - 1.0_dp), k=0, zoomed_points - 1)]*(ends(2) - ends(1))
  end function zoomed
end module rays
