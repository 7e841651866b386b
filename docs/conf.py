import inspect

from sphinx.util.inspect import stringify_signature

from skcsband import __version__

project = "skcsband"
author = "The skcsband developers"
copyright = author
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
html_theme = "furo"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True


def signature_of_init(app, what, name, thing, options, signature, returns):
    """Show a class's own arguments, where Sphinx would show those of an inherited `__new__`."""
    if what == "class" and signature == "(*args, **kwargs)":
        return stringify_signature(inspect.signature(thing), show_annotation=False), None
    return None


def setup(app):
    app.connect("autodoc-process-signature", signature_of_init)
