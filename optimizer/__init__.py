"""The numerical library behind nestweb. It imports neither Django nor Celery.

Every module here is private: the supported interfaces are the command line, problem files
and the HTTP API.
"""

__version__ = "0.1.0"
