!> A local minimum of a potential at one temperature, and Newton's method for it.
module minima
  use constants, only: dp
  use floating_point, only: is_finite
  use field_potentials, only: field_potential
  use symmetric_matrices, only: diagonalise
  implicit none (type, external)
  private
  public :: find_minimum, is_at, share_basin, from_record, to_record

  !> As Minimum in _vacua/minima.py, whose record holds these in turn.
  type, public :: minimum
    real(dp) :: temperature = 0, value = 0
    !> The lowest eigenvalue of the Hessian, and then its diagonal.
    real(dp), allocatable :: stiffness(:)
    !> `blur` bounds the error of each field. `steps` are those of the differences that suit it, or zero.
    real(dp), allocatable :: position(:), blur(:), steps(:)
  end type minimum

  !> A potential at all temperatures.
  type, extends(field_potential), public :: free_energy
    !> The fields that have no negative values.
    logical, allocatable :: one_sided(:)
  end type free_energy

  !> A change of the Hessian by this share, over a Newton step, leaves the next an error of 1e-9.
  real(dp), parameter :: settled = 1.0e-2_dp
  !> A Hessian that differs by more from the guess's may belong to another minimum.
  real(dp), parameter :: same_basin = 0.5_dp
  integer, parameter :: newton_steps = 8
  !> Of a step: a field that is left with less has arrived at zero.
  real(dp), parameter :: cancelled = 1.0e-12_dp
  !> Of the parabola's slope: where less is left, the top of a barrier is near.
  real(dp), parameter :: least_rise = 0.2_dp

contains

  pure function from_record(record) result(this)
    real(dp), intent(in) :: record(:)
    type(minimum) :: this

    associate (n => size(record)/4)
      this%temperature = record(1)
      this%value = record(2)
      this%stiffness = record(3:3 + n)
      this%position = record(4 + n:3 + 2*n)
      this%blur = record(4 + 2*n:3 + 3*n)
      this%steps = record(4 + 3*n:)
    end associate
  end function from_record

  pure function to_record(this) result(record)
    type(minimum), intent(in) :: this
    real(dp) :: record(3 + 4*size(this%position))

    record = [this%temperature, this%value, this%stiffness, this%position, this%blur, this%steps]
  end function to_record

  !> Whether their positions cannot be told apart.
  pure logical function is_at(one, other, slack)
    type(minimum), intent(in) :: one, other
    real(dp), intent(in) :: slack

    is_at = all(abs(one%position - other%position) <= one%blur + other%blur + slack)
  end function is_at

  !> The minimum in whose convex core the guess lies, if there is one. Without `steps`, they are measured.
  subroutine find_minimum(potential, temperature, guess, found, exists, steps)
    type(free_energy), intent(inout) :: potential
    real(dp), intent(in) :: temperature, guess(:)
    type(minimum), intent(out) :: found
    logical, intent(out) :: exists
    real(dp), intent(in), optional :: steps(:)
    real(dp) :: x(size(guess), 1), value(1), gradient(size(guess), 1), hessian(size(guess), size(guess), 1), step(size(guess))
    real(dp), dimension(size(guess), size(guess)) :: root, first, before
    real(dp) :: change
    integer :: iteration, k

    if (present(steps)) then
      found%steps = steps
    else
      found%steps = potential%steps_at(temperature, guess)
    end if
    x(:, 1) = guess
    do iteration = 1, newton_steps
      call potential%evaluate(temperature, x, value, gradient, hessian, found%steps)
      exists = is_finite(value(1) + sum(gradient) + sum(hessian))
      if (exists) call invert_root(hessian(:, :, 1), root, exists)
      if (.not. exists) return
      step = -matmul(root, matmul(gradient(:, 1), root))
      x(:, 1) = x(:, 1) + step
      where (abs(x(:, 1)) < cancelled*abs(step)) x(:, 1) = 0
      change = huge(change)
      if (iteration == 1) then
        first = hessian(:, :, 1)
      else
        change = relative_size(hessian(:, :, 1) - before, root)
        exists = relative_size(hessian(:, :, 1) - first, root) <= same_basin
        if (.not. exists) return
      end if
      if (change < settled .or. all(abs(step) <= 0)) exit
      before = hessian(:, :, 1)
    end do
    exists = iteration <= newton_steps
    if (.not. exists) return
    found%temperature = temperature
    found%value = value(1) + dot_product(gradient(:, 1), step)/2
    found%stiffness = [lowest_curvature(hessian(1, 1, 1), root), (hessian(k, k, 1), k=1, size(guess))]
    found%blur = 10*maxval(abs(step)) + 1.0e-6_dp*abs(x(:, 1)) + 1.0e-12_dp*maxval(abs(x)) + 0.01_dp*found%steps
    ! Rounding must not put a minimum on the edge of the domain beyond it.
    found%position = merge(0.0_dp, x(:, 1), potential%one_sided .and. abs(x(:, 1)) <= found%blur)
  end subroutine find_minimum

  !> R with R R^T the inverse of a positive matrix. That is scaled by its diagonal, so masses may differ by any factor.
  pure subroutine invert_root(hessian, root, is_positive)
    real(dp), intent(in) :: hessian(:, :)
    real(dp), intent(out) :: root(:, :)
    logical, intent(out) :: is_positive
    real(dp) :: scaled(size(root, 1), size(root, 1)), inverse(size(root, 1)), curvatures(size(root, 1))
    integer :: k

    is_positive = .false.
    do k = 1, size(inverse)
      if (hessian(k, k) <= 0) return
      inverse(k) = 1/sqrt(hessian(k, k))
    end do
    do k = 1, size(inverse)
      scaled(:, k) = hessian(:, k)*inverse*inverse(k)
    end do
    call diagonalise(scaled, curvatures, root)
    if (any(curvatures <= 0)) return
    do k = 1, size(inverse)
      root(:, k) = inverse*root(:, k)/sqrt(curvatures(k))
    end do
    is_positive = .true.
  end subroutine invert_root

  !> Of a change of the Hessian whose inverse has this root.
  pure real(dp) function relative_size(change, root)
    real(dp), intent(in) :: change(:, :), root(:, :)

    relative_size = maxval(abs(matmul(transpose(root), matmul(change, root))))
  end function relative_size

  pure real(dp) function lowest_curvature(first_entry, root)
    real(dp), intent(in) :: first_entry, root(:, :)
    real(dp) :: values(size(root, 1)), vectors(size(root, 1), size(root, 1))

    lowest_curvature = first_entry
    if (size(root) == 1) return
    call diagonalise(matmul(root, transpose(root)), values, vectors)
    lowest_curvature = 1/maxval(values)
  end function lowest_curvature

  !> Whether, at the temperature of each, the potential rises all the way to the position of the other.
  logical function share_basin(potential, one, other)
    type(free_energy), intent(inout) :: potential
    type(minimum), intent(in) :: one, other

    share_basin = is_at(one, other, 0.0_dp)
    if (share_basin) return
    if (rises(potential, one, other%position - one%position)) share_basin = rises(potential, other, one%position - other%position)
  end function share_basin

  logical function rises(potential, start, way)
    type(free_energy), intent(inout) :: potential
    type(minimum), intent(in) :: start
    real(dp), intent(in) :: way(:)
    real(dp), parameter :: along(*) = [0.1_dp, 0.35_dp, 0.6_dp, 0.8_dp, 1.0_dp]
    real(dp) :: points(size(way), size(along)), slopes(size(along))
    integer :: k

    do k = 1, size(along)
      points(:, k) = start%position + along(k)*way
    end do
    points = potential%gradients(start%temperature, points, start%steps)
    slopes = matmul(way, points)/along
    rises = slopes(1) > 0 .and. all(slopes > least_rise*slopes(1))
  end function rises
end module minima
