"""Sparse Cholesky factors in dense blocks: solves, determinants and variances."""
