from .attack_curve import attack as attack
from .boundary import phase_boundary as phase_boundary
from .damage import robustness as robustness
from .designs import design as design
from .diagram import phase_diagram as phase_diagram
from .heat_map import sensitivity as sensitivity
from .network_drawing import network as network
from .process import trajectory as trajectory
