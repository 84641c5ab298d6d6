! The L1 scheme with central differences for caputo(u, t, alpha) - u_xx + u^3 = f on the unit square.
! Usage: solver ALPHA NX NT FILE. The load and the data come from the exported module.
program solver
  use mms, only: mms_f, mms_u
  implicit none
  character(len=4096) :: word
  double precision :: alpha, scale, stiffness, t
  double precision, allocatable :: x(:), u(:, :), weight(:), known(:), diagonal(:), change(:)
  integer :: nx, nt, i, j, k, newton, file

  call get_command_argument(1, word); read (word, *) alpha
  call get_command_argument(2, word); read (word, *) nx
  call get_command_argument(3, word); read (word, *) nt
  call get_command_argument(4, word)
  allocate (x(0:nx), u(0:nx, 0:nt), weight(0:nt - 1))
  x(:) = [(dble(i) / nx, i = 0, nx)]
  weight(:) = [(dble(j + 1)**(1 - alpha) - dble(j)**(1 - alpha), j = 0, nt - 1)]
  scale = dble(nt)**alpha / gamma(2 - alpha)
  stiffness = dble(nx)**2

  u(:, 0) = mms_u(x, 0d0)
  do k = 1, nt
    t = dble(k) / nt
    known = mms_f(x(1:nx - 1), t) + scale * u(1:nx - 1, k - 1)
    do j = 1, k - 1
      known = known - scale * weight(j) * (u(1:nx - 1, k - j) - u(1:nx - 1, k - j - 1))
    end do
    u(:, k) = u(:, k - 1)
    u([0, nx], k) = mms_u(x([0, nx]), t)

    ! Newton's method, with a tridiagonal solve in each step. Five steps reach rounding.
    do newton = 1, 5
      associate (v => u(1:nx - 1, k))
        change = known - scale * v - v**3 + stiffness * (u(0:nx - 2, k) - 2 * v + u(2:nx, k))
        diagonal = scale + 2 * stiffness + 3 * v**2
        do i = 2, nx - 1
          diagonal(i) = diagonal(i) - stiffness**2 / diagonal(i - 1)
          change(i) = change(i) + stiffness * change(i - 1) / diagonal(i - 1)
        end do
        change(nx - 1) = change(nx - 1) / diagonal(nx - 1)
        do i = nx - 2, 1, -1
          change(i) = (change(i) + stiffness * change(i + 1)) / diagonal(i)
        end do
        v = v + change
      end associate
    end do
  end do

  open (newunit=file, file=trim(word), action='write')
  write (file, '(a)') 'x t u'
  write (file, '(3es25.16e3)') ((x(i), dble(k) / nt, u(i, k), i = 0, nx), k = 0, nt)
  close (file)
end program solver
