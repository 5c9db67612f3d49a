# The references. Each document numbers those that it cites, in the order of citation.
preprint:
  text: K. Du, *Refined upper bounds for the convergence of the randomized extended Kaczmarz and Gauss-Seidel algorithms*. Preprint, read as LaTeX source.
slides:
  text: K. Du, *Regularized randomized iterative algorithms for factorized linear systems*. Talk, slides 12–14.
  link: https://github.com/kuidu/kuidu.github.io/blob/HEAD/talk/rrim.pdf
journal:
  text: K. Du, *Tight upper bounds for the convergence of the randomized extended Kaczmarz and Gauss–Seidel algorithms*. Numer. Linear Algebra Appl. 26(3) (2019) e2233.
  link: https://doi.org/10.1002/nla.2233
rk:
  text: T. Strohmer and R. Vershynin, *A randomized Kaczmarz algorithm with exponential convergence*. J. Fourier Anal. Appl. 15 (2009) 262–278.
  link: https://doi.org/10.1007/s00041-008-9030-4
rek:
  text: A. Zouzias and N. M. Freris, *Randomized extended Kaczmarz for solving least squares*. SIAM J. Matrix Anal. Appl. 34 (2013) 773–793.
  link: https://doi.org/10.1137/120889897
rgs:
  text: "D. Leventhal and A. S. Lewis, *Randomized methods for linear constraints: convergence rates and conditioning*. Math. Oper. Res. 35 (2010)."
  link: https://arxiv.org/abs/0806.3015
regs:
  text: A. Ma, D. Needell and A. Ramdas, *Convergence properties of the randomized extended Gauss–Seidel and Kaczmarz methods*. SIAM J. Matrix Anal. Appl. 36 (2015) 1590–1604.
  link: https://doi.org/10.1137/15M1014425
thesis:
  text: A. Zouzias, *Randomized primitives for linear algebra and applications*. PhD thesis, University of Toronto. Chapter 3, read as LaTeX source.
  link: https://github.com/zouzias/phd-thesis
regs-code:
  text: A. Ma, D. Needell and A. Ramdas, *REGS Toolbox*, version 1.0. MATLAB code, 2015.
  link: https://github.com/maannamath/regs
liu:
  text: J. Liu and S. J. Wright, *An accelerated randomized Kaczmarz algorithm*. Math. Comp. 85 (2016) 153–178.
  link: https://doi.org/10.1090/mcom/2971
reabk:
  text: K. Du, W.-T. Si and X.-H. Sun, *Randomized extended average block Kaczmarz for solving least squares*. SIAM J. Sci. Comput. 42(6) (2020) A3541–A3559.
  link: https://doi.org/10.1137/20M1312629
agaskar:
  text: "A. Agaskar, C. Wang and Y. M. Lu, *Randomized Kaczmarz algorithms: exact MSE analysis and optimal sampling probabilities*. GlobalSIP 2014."
  link: https://doi.org/10.1109/GlobalSIP.2014.7032145
wang:
  text: "C. Wang, A. Agaskar and Y. M. Lu, *Randomized Kaczmarz algorithm for inconsistent linear systems: an exact MSE analysis*. Preprint, 2015."
  link: https://arxiv.org/abs/1502.00190
bai:
  text: Z.-Z. Bai and W.-T. Wu, *On convergence rate of the randomized Kaczmarz method*. Linear Algebra Appl. 553 (2018) 252–269.
  link: https://doi.org/10.1016/j.laa.2018.05.009
entezari:
  text: "Entezari and Banerjee, *Global asymptotic rates under randomization: Gauss-Seidel and Kaczmarz*. Preprint, 2025, version 2."
  link: https://arxiv.org/abs/2503.09469
paquette:
  text: "C. Paquette, K. Lee, F. Pedregosa and E. Paquette, *SGD in the large: average-case analysis, asymptotics, and stepsize criticality*. COLT 2021, 3548–3626."
  link: https://arxiv.org/abs/2102.04396
steinerberger:
  text: S. Steinerberger, *Randomized Kaczmarz converges along small singular vectors*. SIAM J. Matrix Anal. Appl. 42 (2021) 608–615.
  link: https://arxiv.org/abs/2006.16978
zhang:
  text: Zhang and Li, *Preconvergence of the randomized extended Kaczmarz method*. Preprint, 2021.
  link: https://arxiv.org/abs/2105.04924
epperly:
  text: E. N. Epperly, G. Goldshlager and R. J. Webber, *Randomized Kaczmarz with tail averaging*. Preprint, 2024.
  link: https://arxiv.org/abs/2411.19877
xie:
  text: J. Xie, public MATLAB code, the file `My_REABK.m`.
