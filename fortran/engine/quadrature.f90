!> Gaussian quadrature rules.
module quadrature
  use constants, only: dp, pi
  implicit none (type, external)
  private
  public :: gauss_legendre, gauss_for_measure

contains

  !> Rising nodes and their weights on (-1, 1).
  pure subroutine gauss_legendre(x, weight)
    real(dp), intent(out) :: x(:), weight(:)
    real(dp), dimension(size(x)) :: p, previous, older, slope
    integer :: n, j, iteration

    n = size(x)
    x = [(-(1 - (n - 1)/(8.0_dp*n**3))*cos(pi*(j - 0.25_dp)/(n + 0.5_dp)), j=1, n)]
    do iteration = 1, 4
      p = 1
      previous = 0
      do j = 1, n
        older = previous
        previous = p
        p = (2 - 1.0_dp/j)*x*previous - (1 - 1.0_dp/j)*older
      end do
      slope = n*(x*p - previous)/(x**2 - 1)
      x = x - p/slope
    end do
    weight = 2/((1 - x**2)*slope**2)
  end subroutine gauss_legendre

  !> The Gauss rule of a measure given as masses at many points (Stieltjes, Golub-Welsch).
  pure subroutine gauss_for_measure(points, masses, x, weight)
    real(dp), intent(in) :: points(:), masses(:)
    real(dp), intent(out) :: x(:), weight(:)
    real(dp), dimension(size(points)) :: p, previous, next
    real(dp) :: off(0:size(x))
    integer :: k

    p = 1/sqrt(sum(masses))
    previous = 0
    off(0) = 0
    do k = 1, size(x)
      x(k) = sum(masses*points*p**2)
      next = (points - x(k))*p - off(k - 1)*previous
      off(k) = sqrt(sum(masses*next**2))
      previous = p
      p = next/off(k)
    end do
    call diagonalise(x, off(1:), weight)
    weight = sum(masses)*weight**2
  end subroutine gauss_for_measure

  !> Eigenvalues of a symmetric tridiagonal matrix, in place of its diagonal, and the first
  !> component of each eigenvector: QR steps with Wilkinson's shift, deflating from the end.
  pure subroutine diagonalise(diagonal, off, first)
    real(dp), intent(inout) :: diagonal(:), off(:)
    real(dp), intent(out) :: first(:)
    real(dp) :: gap, lead, bulge, norm, c, s, mixed, kept
    integer :: last, k, iteration

    first = 0
    first(1) = 1
    do last = size(diagonal), 2, -1
      do iteration = 1, 40
        if (abs(off(last - 1)) <= epsilon(gap)*(abs(diagonal(last)) + abs(diagonal(last - 1)))) exit
        gap = (diagonal(last - 1) - diagonal(last))/2
        lead = diagonal(1) - diagonal(last) + off(last - 1)**2/(gap + sign(sqrt(gap**2 + off(last - 1)**2), gap))
        bulge = off(1)
        do k = 1, last - 1
          norm = sqrt(lead**2 + bulge**2)
          if (norm <= 0) exit
          c = lead/norm
          s = bulge/norm
          if (k > 1) off(max(k - 1, 1)) = norm
          mixed = s*(diagonal(k + 1) - diagonal(k)) + 2*c*off(k)
          diagonal(k) = diagonal(k) + s*mixed
          diagonal(k + 1) = diagonal(k + 1) - s*mixed
          off(k) = c*mixed - off(k)
          kept = first(k)
          first(k) = c*kept + s*first(k + 1)
          first(k + 1) = c*first(k + 1) - s*kept
          if (k == last - 1) exit
          lead = off(k)
          bulge = s*off(k + 1)
          off(k + 1) = c*off(k + 1)
        end do
      end do
    end do
  end subroutine diagonalise
end module quadrature
