title: qrlit
author: the qrlit contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", notebooks, qrlit, tests, dist]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: force
  run_in_temp: true
  timeout: 900

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx_exercise, sphinx_proof, qrlit._book.site.extension]
  recursive_update: true
  config:
    language: en
    html_title: Quantile regression, by running it
    html_show_copyright: false
    html_context: {default_mode: auto}
    html_theme_options:
      navbar_persistent: []  # or the page has two search boxes
      extra_footer: Text and code are under the MIT licence.
    myst_heading_anchors: 3
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    # Widgets would fetch their scripts from another host. Labs have a static form that needs none.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
    bibtex_default_style: plain
    bibtex_reference_style: author_year_round
    autodoc_typehints: none
    autodoc_member_order: bysource
    default_role: code
    napoleon_use_rtype: false
    napoleon_use_param: false
    napoleon_use_ivar: true
