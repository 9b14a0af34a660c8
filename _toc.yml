format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: true
    chapters:
      - file: book/foundations/01-quantiles
  - caption: Appendices
    chapters:
      - file: book/appendices/references
