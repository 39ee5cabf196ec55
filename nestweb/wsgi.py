"""What gunicorn serves."""

import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "nestweb.settings")
application = get_wsgi_application()

# Loaded now, so that the first visitor does not wait.
import_module("nestweb.urls")
import_module("optimizer.methods.registry").methods()
