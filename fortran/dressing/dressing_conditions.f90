!> One evaluation of the conditions on the dressing U between two vacua, which _dressing/self_consistency.py states.
!>
!> The unknowns are the polynomial's three coefficients, the temperature, and the two vacua. Arrays over points are over those
!> of `valley_between` in dressing_polynomials.
module dressing_conditions
  use constants, only: dp, pi
  use dressing_polynomials, only: valley_fit, evaluate_polynomial, quadratic_at
  use symmetric_matrices, only: diagonalise, eigenvalues_of
  implicit none (type, external)
  private
  public :: valley_curvatures, loop_parts, corrections, accelerated

  !> Depths over the barrier's natural height: a bubble does not come near a vacuum that lies deeper.
  real(dp), parameter :: far_vacuum = 30
  !> The power by which a mode passes from light to heavy, and a vacuum from near to far.
  integer, parameter :: sharpness = 4
  !> A quartic barrier's height, over the curvature in its vacua times their squared distance.
  real(dp), parameter :: quartic_barrier = 1/32.0_dp

  !> What the conditions show of a pair of vacua.
  type, public :: pair_sizes
    !> The free energy in the first vacuum less that in the second, and the height of a quartic barrier like theirs.
    real(dp) :: drop, barrier
    !> The share of the loops that counts, which fades for a far vacuum.
    real(dp) :: nearness
    !> The bulge that the scheme's wall multiplies.
    real(dp) :: unit_wall
  end type pair_sizes

contains

  !> The inverses of the Hessians in the vacua, and the curvatures along the valley, which leaves each vacuum in the direction
  !> that is cheapest. Neither is defined unless the potential `is_convex` in both.
  pure subroutine valley_curvatures(points, hessian, inverses, curvatures, is_convex)
    real(dp), intent(in) :: points(:, :), hessian(:, :, :)
    real(dp), intent(out) :: inverses(:, :, :), curvatures(2)
    logical, intent(out) :: is_convex
    real(dp) :: mass2(size(points, 1)), axes(size(points, 1), size(points, 1)), direction(size(points, 1))
    integer :: v, k

    do v = 1, 2
      call diagonalise(hessian(:, :, v), mass2, axes)
      is_convex = all(mass2 > 0)
      if (.not. is_convex) return
      do k = 1, size(mass2)
        inverses(:, k, v) = matmul(axes, axes(k, :)/mass2)
      end do
      direction = matmul(inverses(:, :, v), points(:, 3) - points(:, v))
      curvatures(v) = dot_product(direction, points(:, 3) - points(:, v))/sum(direction**2)
    end do
  end subroutine valley_curvatures

  !> The coefficients of the local one-loop potential, and of the change from `tree_loop`, the loop with the tree's masses.
  !>
  !> A mode's loop is local in the wall only if its squared mass there is well above the valley's `curvature`. The others, among
  !> them that along the path and the Goldstone fields, are interpolated between the vacua. `matrices` holds each mass matrix at
  !> all points in turn, with `weights` times -M^3/12 pi its loop. `rest` counts as local too.
  pure subroutine loop_parts(xi, rho, points, curvature, sizes, weights, matrices, rest, tree_loop, local, mass_change)
    real(dp), intent(in) :: xi(:), rho(:), points(:, :), curvature, weights(:), matrices(:), rest(:), tree_loop(:)
    integer, intent(in) :: sizes(:)
    real(dp), intent(out) :: local(3), mass_change(3)
    real(dp), dimension(size(points, 2)) :: total, followed, loop
    real(dp) :: mass2(maxval(sizes), size(points, 2)), heaviness, light(2)
    integer :: k, p, a, done

    total = 0
    followed = 0
    done = 0
    do k = 1, size(sizes)
      associate (rows => sizes(k))
        call eigenvalues_of(reshape(matrices(done + 1:), [rows, rows, size(total)]), mass2(:rows, :))
        done = done + rows**2*size(total)
        where (mass2(:rows, :) < 0) mass2(:rows, :) = 0
        do a = 1, rows
          loop = -weights(k)/(12*pi)*mass2(a, :)*sqrt(mass2(a, :))
          heaviness = (mass2(a, 3)/curvature)**sharpness
          total = total + loop
          followed = followed + loop*(heaviness/(1 + heaviness))
        end do
      end associate
    end do
    light = total(:2) - followed(:2)
    do p = 1, size(total)
      followed(p) = followed(p) + rest(p) + light(1) + quadratic_at(xi, points(:, p))*(light(2) - light(1))
    end do
    local = valley_fit(xi, rho, points, followed)
    mass_change = valley_fit(xi, rho, points, total - tree_loop)
  end subroutine loop_parts

  !> The `change` of the unknowns towards the solution, and the natural size of each.
  !>
  !> `polynomial` is the present one, packed, and `wanted` its coefficients but for the wall's part; `local` is the rise of the
  !> local loop. `bare_drop` is that of the potential without it, and `gradient` that of the potential with it in the vacua.
  !> The curvature under the wall's part is kept below `thermal`. On the critical line `by_temperature` holds the derivatives
  !> by T of `bare_drop` and of `gradient`, and else nothing.
  pure subroutine corrections(groups, polynomial, temperature, vacua, inverses, curvatures, wanted, local, wall, thermal, &
                              bare_drop, gradient, by_temperature, found, change, sizes)
    integer, intent(in) :: groups(:)
    real(dp), intent(in) :: polynomial(:), temperature, vacua(:, :), inverses(:, :, :), curvatures(2), wanted(3), local, wall
    real(dp), intent(in) :: thermal, bare_drop, gradient(:, :), by_temperature(:)
    type(pair_sizes), intent(out) :: found
    real(dp), intent(out) :: change(:), sizes(:)
    real(dp) :: counted(3), barriers(2), value(2), force(size(groups), 2), no_hessian(size(groups), size(groups), 0), distance2
    integer :: v

    associate (n => size(groups), heating => change(4))
      distance2 = sum((vacua(:, 2) - vacua(:, 1))**2)
      barriers = curvatures*distance2
      found%barrier = quartic_barrier*sum(barriers)/2
      found%unit_wall = 4*quartic_barrier*distance2/(2/sum(curvatures) + 1/thermal)
      counted = wanted + [0.0_dp, wall*found%unit_wall, 0.0_dp]
      found%drop = bare_drop - counted(1)
      found%nearness = 1/(1 + (found%drop/(far_vacuum*(barriers(merge(1, 2, found%drop > 0)) + abs(local))))**sharpness)
      ! In a far vacuum all masses are far above T, and the zero modes' loop is no part of its own.
      found%drop = found%drop + (1 - found%nearness)*counted(1)
      change(:3) = found%nearness*counted - polynomial(:3)
      call evaluate_polynomial([change(:3), polynomial(4:)], vacua, value, force, no_hessian)
      force = force + gradient
      heating = 0
      if (size(by_temperature) > 0) then
        heating = -found%drop/by_temperature(1)
        force = force + heating*reshape(by_temperature(2:), [n, 2])
      end if
      do v = 1, 2
        ! A field that vanishes by symmetry stays there.
        change(5 + n*(v - 1):4 + n*v) = merge(-matmul(inverses(:, :, v), force(:, v)), 0.0_dp, &
                                              groups == 0 .or. abs(vacua(:, v)) > 0)
      end do
      sizes(:3) = minval(barriers) + abs(counted(1))
      sizes(4) = temperature
      sizes(5:) = sqrt(distance2)
    end associate
  end subroutine corrections

  !> Anderson's move from the last of some points to where their `changes`, if they were linear, would be least.
  !> A difference that is independent of the later ones by less than `resolution` of the largest is left out.
  pure function accelerated(points, changes, sizes, resolution) result(move)
    real(dp), intent(in) :: points(:, :), changes(:, :), sizes(:), resolution
    real(dp) :: move(size(sizes)), basis(size(sizes), size(points, 2) - 1), images(size(sizes), size(points, 2) - 1)
    real(dp) :: left(size(sizes)), least, share
    integer :: k, j

    move = changes(:, size(points, 2))
    left = move/sizes
    least = 0
    do k = 1, size(basis, 2)
      basis(:, k) = (changes(:, k + 1) - changes(:, k))/sizes
      images(:, k) = points(:, k + 1) - points(:, k) + (changes(:, k + 1) - changes(:, k))
      least = max(least, resolution*norm2(basis(:, k)))
    end do
    do k = size(basis, 2), 1, -1
      share = norm2(basis(:, k))
      if (.not. share > least) cycle
      basis(:, k) = basis(:, k)/share
      images(:, k) = images(:, k)/share
      do j = 1, k - 1
        share = dot_product(basis(:, k), basis(:, j))
        basis(:, j) = basis(:, j) - share*basis(:, k)
        images(:, j) = images(:, j) - share*images(:, k)
      end do
      share = dot_product(basis(:, k), left)
      left = left - share*basis(:, k)
      move = move - share*images(:, k)
    end do
  end function accelerated
end module dressing_conditions
