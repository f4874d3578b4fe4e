from .errors import AmbiseisError as AmbiseisError
