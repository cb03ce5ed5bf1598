!> One step of the matrix equation y'' + (c/r) y' = (H(r) + nu^2) y, for a batch of waves with their own c and nu^2.
!>
!> The method is collocation at Gauss nodes (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.5).
!> It is A-stable, so that a large c/r asks for no small step. A state holds y above y', as (wave, 2 channel, solution).
module gauss_collocation
  use constants, only: dp
  use radial_panels, only: gauss_rule, unit_rule, lagrange_factors, lagrange_values
  implicit none (type, external)
  private
  public :: scheme_of, collocate, orthonormalise

  type, public :: collocation_scheme
    integer :: stages
    !> 0, the Gauss nodes, and 1, from index 0; and the factors of Lagrange's polynomials through all of them.
    real(dp), allocatable :: points(:), factors(:)
    !> (i, j): the first and second integral, from 0 to point i, of the polynomial that is 1 at node j and 0 at the others.
    real(dp), allocatable :: once(:, :), twice(:, :)
  end type collocation_scheme

contains

  pure function scheme_of(stages) result(scheme)
    integer, intent(in) :: stages
    type(collocation_scheme) :: scheme
    type(gauss_rule) :: rule
    real(dp) :: factors(stages), share(stages)
    integer :: i, k

    rule = unit_rule(stages)
    factors = lagrange_factors(rule%t)
    scheme%stages = stages
    allocate (scheme%points(0:stages + 1), source=[0.0_dp, rule%t, 1.0_dp])
    scheme%factors = lagrange_factors(scheme%points)
    allocate (scheme%once(stages + 1, stages), scheme%twice(stages + 1, stages), source=0.0_dp)
    do i = 1, stages + 1
      do k = 1, stages
        share = scheme%points(i)*rule%weight(k)*lagrange_values(rule%t, factors, scheme%points(i)*rule%t(k))
        scheme%once(i, :) = scheme%once(i, :) + share
        scheme%twice(i, :) = scheme%twice(i, :) + scheme%points(i)*(1 - rule%t(k))*share
      end do
    end do
  end function scheme_of

  !> Advances `state` from r = start to start + h. `hessian` is H at the nodes, and `values` gets y at all the points.
  pure subroutine collocate(scheme, waves, n, start, h, c, nu2, hessian, state, values)
    type(collocation_scheme), intent(in) :: scheme
    integer, intent(in) :: waves, n
    real(dp), intent(in) :: start, h, c(waves), nu2(waves), hessian(n, n, scheme%stages)
    real(dp), intent(inout) :: state(waves, 2*n, n)
    real(dp), intent(out) :: values(waves, n, n, 0:scheme%stages + 1)
    real(dp), allocatable :: system(:, :, :)
    real(dp) :: friction(waves)
    integer :: i, j, a, b, row, order

    do i = 0, scheme%stages + 1
      values(:, :, :, i) = state(:, :n, :) + h*scheme%points(i)*state(:, n + 1:, :)
    end do
    ! The unknowns are y'' at the nodes, and the right-hand sides are the last n columns.
    order = n*scheme%stages
    allocate (system(waves, order, order + n))
    do i = 1, scheme%stages
      friction = c/(start + h*scheme%points(i))
      do a = 1, n
        row = n*(i - 1) + a
        do j = 1, scheme%stages
          do b = 1, n
            system(:, row, n*(j - 1) + b) = -h**2*scheme%twice(i, j)*hessian(a, b, i)
          end do
          system(:, row, n*(j - 1) + a) = system(:, row, n*(j - 1) + a) + h*(scheme%once(i, j)*friction - h*scheme%twice(i, j)*nu2)
        end do
        system(:, row, row) = system(:, row, row) + 1
        do j = 1, n
          system(:, row, order + j) = nu2*values(:, a, j, i) - friction*state(:, n + a, j)
          do b = 1, n
            system(:, row, order + j) = system(:, row, order + j) + hessian(a, b, i)*values(:, b, j, i)
          end do
        end do
      end do
    end do
    call eliminate(waves, order, order + n, system)

    do j = 1, scheme%stages
      do i = 1, scheme%stages + 1
        values(:, :, :, i) = values(:, :, :, i) + h**2*scheme%twice(i, j)*system(:, n*(j - 1) + 1:n*j, order + 1:)
      end do
      state(:, n + 1:, :) = state(:, n + 1:, :) + h*scheme%once(scheme%stages + 1, j)*system(:, n*(j - 1) + 1:n*j, order + 1:)
    end do
    state(:, :n, :) = values(:, :, :, scheme%stages + 1)
  end subroutine collocate

  !> Gaussian elimination, which leaves the solutions in the columns past `order`. It needs no pivoting: the matrix is
  !> the unit one plus positive multiples of the rows of a Gauss method's, as long as h^2 H is not large.
  pure subroutine eliminate(waves, order, columns, system)
    integer, intent(in) :: waves, order, columns
    real(dp), intent(inout) :: system(waves, order, columns)
    real(dp) :: inverse(waves), lead(waves)
    integer :: i, j, k

    do k = 1, order
      inverse = 1/system(:, k, k)
      do j = k + 1, columns
        lead = system(:, k, j)*inverse
        system(:, k, j) = lead
        call subtract_column(waves, order - k, lead, system(:, k + 1:, k), system(:, k + 1:, j))
      end do
    end do
    do j = order + 1, columns
      do i = order, 2, -1
        lead = system(:, i, j)
        call subtract_column(waves, i - 1, lead, system(:, :i - 1, i), system(:, :i - 1, j))
      end do
    end do
  end subroutine eliminate

  pure subroutine subtract_column(waves, rows, factor, column, other)
    integer, intent(in) :: waves, rows
    real(dp), intent(in) :: factor(waves), column(waves, rows)
    real(dp), intent(inout) :: other(waves, rows)
    integer :: i

    do i = 1, rows
      other(:, i) = other(:, i) - factor*column(:, i)
    end do
  end subroutine subtract_column

  !> Gram and Schmidt's state = Q R, with y' measured in units of 1/length. Q replaces the state. Without this,
  !> all solutions would turn towards the one that grows fastest.
  pure subroutine orthonormalise(waves, n, length, state, triangle)
    integer, intent(in) :: waves, n
    real(dp), intent(in) :: length
    real(dp), intent(inout) :: state(waves, 2*n, n)
    real(dp), intent(out) :: triangle(waves, n, n)
    integer :: i, j, a

    triangle = 0
    do j = 1, n
      do i = 1, j
        do a = 1, n
          triangle(:, i, j) = triangle(:, i, j) + state(:, a, i)*state(:, a, j) + length**2*state(:, n + a, i)*state(:, n + a, j)
        end do
        if (i == j) exit
        do a = 1, 2*n
          state(:, a, j) = state(:, a, j) - triangle(:, i, j)*state(:, a, i)
        end do
      end do
      triangle(:, j, j) = sqrt(triangle(:, j, j))
      do a = 1, 2*n
        state(:, a, j) = state(:, a, j)/triangle(:, j, j)
      end do
    end do
  end subroutine orthonormalise
end module gauss_collocation
