format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: true
    chapters:
      - file: book/foundations/01-quantiles
      - file: book/foundations/02-regression-quantiles
      - file: book/foundations/03-solver
  - caption: Appendices
    chapters:
      - file: book/appendices/ledger
      - file: book/appendices/calibration
      - file: book/appendices/references
