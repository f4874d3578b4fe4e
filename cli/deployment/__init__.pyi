from .project import Project as Project
from .project import load_project as load_project
from .runner import RunResult as RunResult
from .runner import run as run
