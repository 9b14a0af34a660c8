format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: true
    chapters:
      - file: book/foundations/01-quantiles
  - caption: Appendices
    chapters:
      - file: book/appendices/ledger
      - file: book/appendices/calibration
      - file: book/appendices/references
