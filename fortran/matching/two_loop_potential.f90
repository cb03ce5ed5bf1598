!> The two-loop potential of scalars and gauge fields in three dimensions, in Landau gauge and MS-bar.
!>
!> In the eigenstates of the scalars' and the vectors' mass matrices, with the integrals of vacuum_integrals,
!>
!>   V2 = - V_ijk^2 S(i,j,k)/12 + (t^a_ij)^2 (I_i I_a - D_VSS(i,j;a)/4) - (G^ab_i)^2 D_VVS(i;a,b)/4
!>        + (f^abc)^2 (2 I_a I_b/3 - D_VVV(a,b,c)/12 + m_a^2 S(a,0,0)/8)
!>
!> where G^ab_i is the derivative of the vectors' mass matrix by scalar i. The scalars' figure of eight is left to
!> the caller, which gets the matrix I of the scalars' one-loop integrals for it. Temporal fields count as scalars.
!> The diagrams are those of Martin's general potential in four dimensions (hep-ph/0111209).
module two_loop_potential
  use constants, only: dp
  use symmetric_matrices, only: diagonalise
  use vacuum_integrals, only: sunset, vector_two_scalars, scalar_two_vectors, three_vectors
  implicit none (type, external)
  private
  public :: sum_diagrams

  !> Added to every mass, in units of the scale: the integrals have limits at zero, but cannot be evaluated there.
  real(dp), parameter :: least_mass = 1.0e-30_dp
  !> A coupling under this share of the largest of its kind is a zero, rounded. Its square is lost in the sum.
  real(dp), parameter :: rounding = 1.0e-10_dp

contains

  !> At one point in field space, with masses in units of the scale. Each sum is 16 pi^2 times its share of V2.
  pure subroutine sum_diagrams(plain, field, mass2, cubic, generators, structure, of_scalars, of_vectors, loops)
    !> How many of the scalars, which come first, are no temporal fields. The two kinds do not mix.
    integer, intent(in) :: plain
    real(dp), intent(in) :: field(:), mass2(:, :)
    !> V_ijk, t^a_ij as (i, j, a), and f^abc.
    real(dp), intent(in) :: cubic(:, :, :), generators(:, :, :), structure(:, :, :)
    !> The sunsets of plain scalars alone, and all the other diagrams.
    complex(dp), intent(out) :: of_scalars, of_vectors
    !> The matrix 4 pi I.
    complex(dp), intent(out) :: loops(:, :)
    real(dp) :: axes(size(field), size(field)), vector_axes(size(structure, 1), size(structure, 1))
    real(dp) :: moved(size(field), size(structure, 1)), charges(size(field), size(field), size(structure, 1))
    complex(dp) :: m(size(field)), w(size(structure, 1))
    integer :: a, i

    do a = 1, size(w)
      moved(:, a) = matmul(generators(:, :, a), field)
    end do
    call find_masses(mass2, m, axes)
    call find_masses(matmul(transpose(moved), moved), w, vector_axes)
    do i = 1, size(m)
      loops(:, i) = -matmul(axes, m*axes(i, :))
    end do
    call sum_sunsets(plain, m, rotated(cubic, axes, axes, axes), of_scalars, of_vectors)
    charges = rotated(generators, axes, axes, vector_axes)
    of_vectors = of_vectors + mixed_diagrams(m, w, charges, matmul(field, axes))
    of_vectors = of_vectors + gauge_diagrams(w, rotated(structure, vector_axes, vector_axes, vector_axes))
  end subroutine sum_diagrams

  pure subroutine find_masses(mass2, masses, axes)
    real(dp), intent(in) :: mass2(:, :)
    complex(dp), intent(out) :: masses(:)
    real(dp), intent(out) :: axes(:, :)
    real(dp) :: values(size(masses))

    call diagonalise(mass2, values, axes)
    masses = cmplx(sqrt(max(values, 0.0_dp)) + least_mass, sqrt(max(-values, 0.0_dp)), dp)
  end subroutine find_masses

  !> A tensor with each index in the eigenstates that are the columns of its matrix. Most entries of those are zero.
  pure function rotated(tensor, first, second, third)
    real(dp), intent(in) :: tensor(:, :, :), first(:, :), second(:, :), third(:, :)
    real(dp), dimension(size(tensor, 1), size(tensor, 2), size(tensor, 3)) :: rotated, half
    integer :: old, new

    rotated = 0
    do new = 1, size(third, 2)
      do old = 1, size(third, 1)
        if (abs(third(old, new)) > 0) rotated(:, :, new) = rotated(:, :, new) + third(old, new)*tensor(:, :, old)
      end do
    end do
    half = 0
    do new = 1, size(second, 2)
      do old = 1, size(second, 1)
        if (abs(second(old, new)) > 0) half(:, new, :) = half(:, new, :) + second(old, new)*rotated(:, old, :)
      end do
    end do
    rotated = 0
    do new = 1, size(first, 2)
      do old = 1, size(first, 1)
        if (abs(first(old, new)) > 0) rotated(new, :, :) = rotated(new, :, :) + first(old, new)*half(old, :, :)
      end do
    end do
  end function rotated

  pure subroutine sum_sunsets(plain, m, cubic, of_plain, of_temporal)
    integer, intent(in) :: plain
    complex(dp), intent(in) :: m(:)
    real(dp), intent(in) :: cubic(:, :, :)
    complex(dp), intent(out) :: of_plain, of_temporal
    real(dp) :: least
    complex(dp) :: term
    integer :: i, j, k

    of_plain = 0
    of_temporal = 0
    least = rounding*maxval(abs(cubic))
    do k = 1, size(m)
      do j = 1, k
        do i = 1, j
          if (abs(cubic(i, j, k)) <= least) cycle
          term = -orderings(i, j, k)*cubic(i, j, k)**2*sunset(m(i), m(j), m(k))/12
          if (k <= plain) then
            of_plain = of_plain + term
          else
            of_temporal = of_temporal + term
          end if
        end do
      end do
    end do
  end subroutine sum_sunsets

  !> The diagrams with both scalars and vectors.
  pure complex(dp) function mixed_diagrams(m, w, charges, field) result(total)
    complex(dp), intent(in) :: m(:), w(:)
    real(dp), intent(in) :: charges(:, :, :), field(:)
    real(dp) :: moved(size(m), size(w)), coupling(size(m)), least, least_coupling
    integer :: a, b, i, j

    total = 0
    if (size(w) == 0) return
    least = rounding*maxval(abs(charges))
    least_coupling = least*maxval(abs(charges))*maxval(abs(field))
    do a = 1, size(w)
      moved(:, a) = matmul(charges(:, :, a), field)
      do j = 2, size(m)
        do i = 1, j - 1
          if (abs(charges(i, j, a)) <= least) cycle
          total = total + charges(i, j, a)**2*((m(i) + m(j))*w(a) - vector_two_scalars(m(i), m(j), w(a))/2)
        end do
      end do
    end do
    do b = 1, size(w)
      do a = 1, b
        coupling = matmul(moved(:, b), charges(:, :, a)) + matmul(moved(:, a), charges(:, :, b))
        do i = 1, size(m)
          if (abs(coupling(i)) <= least_coupling) cycle
          total = total - merge(1, 2, a == b)*coupling(i)**2*scalar_two_vectors(m(i), w(a), w(b))/4
        end do
      end do
    end do
  end function mixed_diagrams

  !> The diagrams of vectors and ghosts alone.
  pure complex(dp) function gauge_diagrams(w, structure) result(total)
    complex(dp), intent(in) :: w(:)
    real(dp), intent(in) :: structure(:, :, :)
    complex(dp), parameter :: none = 0
    complex(dp) :: three(3), eights, ghosts
    real(dp) :: least
    integer :: a, b, c

    total = 0
    least = rounding*maxval(abs(structure))
    do c = 3, size(w)
      do b = 2, c - 1
        do a = 1, b - 1
          three = w([a, b, c])
          if (abs(structure(a, b, c)) <= least .or. all(three%re <= least_mass)) cycle
          eights = 4*sum(three*cshift(three, 1))/3
          ghosts = sum(three**2*sunset(three, none, none))/4
          total = total + structure(a, b, c)**2*(eights + ghosts - three_vectors(w(a), w(b), w(c))/2)
        end do
      end do
    end do
  end function gauge_diagrams

  !> How many distinct orders the rising indices have.
  pure integer function orderings(i, j, k)
    integer, intent(in) :: i, j, k

    orderings = merge(1, merge(3, 6, i == j .or. j == k), i == k)
  end function orderings
end module two_loop_potential
