!> The least symmetric correction that makes a mass matrix obey the Ward identity V'' t phi = t V' of each generator t.
module ward_identities
  use constants, only: dp
  use symmetric_matrices, only: diagonalise
  implicit none (type, external)
  private
  public :: correct_masses

contains

  !> `generators` are (field, scalar, generator), each with a largest entry of 1, and the other arrays end in the point.
  !> `excess` is the potential's Hessian less its own approximation. Under `faint` a field is too small for the identity, and
  !> a part of a generator under `faint_share` is rounding.
  pure subroutine correct_masses(generators, points, gradient, excess, faint, faint_share, mass2)
    real(dp), intent(in) :: generators(:, :, :), points(:, :), gradient(:, :), excess(:, :, :), faint, faint_share
    real(dp), intent(inout) :: mass2(:, :, :)
    real(dp), dimension(size(mass2, 1), size(generators, 1)*size(generators, 3)) :: columns, images, inverse
    real(dp), dimension(size(mass2, 1), size(generators, 3)) :: moved, pushed, moved_inverse
    real(dp), dimension(size(mass2, 1), size(mass2, 1)) :: projector, moved_projector, both, work
    integer :: p, a, s, i

    associate (n => size(generators, 1), scalars => size(generators, 2), count => size(generators, 3))
      do a = 1, count
        columns(:, n*(a - 1) + 1:n*a) = transpose(generators(:, :, a))
      end do
      call invert(columns, faint_share, faint_share, inverse, projector)
      do p = 1, size(points, 2)
        ! Where t phi vanishes, the identity's derivative says that these scalars have the masses of the bubble's fields.
        do a = 1, count
          do s = 1, scalars
            do i = 1, n
              images(s, n*(a - 1) + i) = dot_product(generators(:, s, a), excess(:, i, p))
            end do
            moved(s, a) = dot_product(generators(:, s, a), points(:, p))
            pushed(s, a) = dot_product(generators(:, s, a), gradient(:, p))
          end do
        end do
        call add_solution(images, inverse, projector, both, work, mass2(:, :, p))
        do a = 1, count
          do s = 1, scalars
            pushed(s, a) = pushed(s, a) - dot_product(mass2(:, s, p), moved(:, a))
          end do
        end do
        call invert(moved, faint, faint_share, moved_inverse, moved_projector)
        call add_solution(pushed, moved_inverse, moved_projector, both, work, mass2(:, :, p))
      end do
    end associate
  end subroutine correct_masses

  !> The transpose of the pseudo-inverse, and the projector on the columns. Those shorter than `faint` fade out.
  pure subroutine invert(columns, faint, faint_share, inverse, projector)
    real(dp), intent(in) :: columns(:, :), faint, faint_share
    real(dp), intent(out) :: inverse(:, :), projector(:, :)
    real(dp) :: norm

    if (size(columns, 1) == 1) then
      norm = sum(columns**2)
      inverse = columns*(norm/(norm**2 + faint**4))
      projector = 1
    else if (size(columns, 2) == 1) then
      norm = sum(columns**2)
      inverse = columns*(norm/(norm**2 + faint**4))
      call times_transpose(columns, inverse, projector)
    else
      block
        real(dp) :: norms(size(columns, 1)), axes(size(columns, 1), size(columns, 1))

        call times_transpose(columns, columns, projector)
        call diagonalise(projector, norms, axes)
        where (norms <= faint_share*sqrt(faint_share)*maxval(norms)) norms = 0
        call times_transpose(axes*spread(norms/(norms**2 + faint**4), 1, size(norms)), axes, projector)
        inverse = matmul(projector, columns)
        call times_transpose(columns, inverse, projector)
      end block
    end if
  end subroutine invert

  !> Adds the least symmetric C that takes some columns to `images`: Powell's update of rank two.
  pure subroutine add_solution(images, inverse, projector, both, work, total)
    real(dp), intent(in) :: images(:, :), inverse(:, :), projector(:, :)
    real(dp), intent(out) :: both(:, :), work(:, :)
    real(dp), intent(inout) :: total(:, :)

    if (size(total) == 1) then
      total(1, 1) = total(1, 1) + sum(images*inverse)
      return
    end if
    call times_transpose(images, inverse, work)
    both = work + transpose(work)
    total = total + both
    call times_transpose(projector, both, work)
    call times_transpose(work, projector, both)
    total = total - both/2
  end subroutine add_solution

  pure subroutine times_transpose(x, y, found)
    real(dp), intent(in) :: x(:, :), y(:, :)
    real(dp), intent(out) :: found(:, :)
    integer :: i, j

    do j = 1, size(y, 1)
      do i = 1, size(x, 1)
        found(i, j) = dot_product(x(i, :), y(j, :))
      end do
    end do
  end subroutine times_transpose
end module ward_identities
