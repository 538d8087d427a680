"""Proofs of a result that another program can check. docs/certificates.md says what they rest on."""
