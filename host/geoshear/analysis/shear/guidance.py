"""What D7702 asks an engineer to keep in mind, where no calculation can."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Guidance:
    title: str
    clause: str
    points: tuple[str, ...]


COMPARISON = Guidance(
    "Before relying on a comparison with earlier results",
    "D7702 10.2",
    (
        "Earlier strengths are no guaranteed minimum for this project.",
        "Envelopes curve, so compare only where the normal stresses overlap.",
        "Match the geomembrane: polymer, flexibility, kind of texture and asperity height.",
        "Match the GCL: reinforcement, water content, and how it was hydrated and loaded.",
        "Match the soil's plasticity, water content and density.",
        "Match the geotextile's mass, fibre and finish.",
        "Match the displacement rate, and whether the interface was wetted.",
    ),
)
INSPECTION = Guidance(
    "Look for these on each specimen after the test",
    "D7702 11",
    (
        "The surface that slid, and the final water content of any soil or GCL.",
        "Geomembrane: polished or scratched, or indented by geonet or grains.",
        "Geotextile: fibres combed out or torn.",
        "Soil: ploughed, or sheared within itself and left as a layer on the geosynthetic.",
        "GCL: bentonite squeezed out; reinforcing fibres pulled out or broken.",
        "Geocomposite: fabric parted from the net; ribs damaged.",
        "Reasons to repeat: stretch or tears at the clamps, uneven loading, damage off the shear plane.",
    ),
)
MULTI_INTERFACE = Guidance(
    "Limits of a test on several interfaces at once",
    "D7702 12.1",
    (
        "The strength is that of the weakest surface. Others may have been close to sliding.",
        "The weakest surface can change with the normal stress.",
        "The displacement is the sum over all layers.",
        "Uneven normal stress, worst over soil in the lower box, affects each interface differently.",
        "Wrinkles, bunching and ploughing can distort the curves.",
        "A layer that travels with the upper box must not catch on the lower one.",
    ),
)
