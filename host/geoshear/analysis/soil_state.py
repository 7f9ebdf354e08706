"""Water content, unit weight and saturation of a soil specimen (D5321 12.1, D6243 13.1)."""

from dataclasses import dataclass

GRAVITY_M_S2 = 9.80665
WATER_KN_M3 = 9.789  # at 20 degC


@dataclass(frozen=True)
class SoilState:
    """A figure is None where something that it needs was not measured."""

    water_content_percent: float | None = None
    unit_weight_kn_m3: float | None = None
    dry_unit_weight_kn_m3: float | None = None
    saturation_percent: float | None = None
    compaction_percent: float | None = None


def water_content_percent(wet_g: float, dry_g: float, tare_g: float = 0.0) -> float:
    """The mass of water over that of the dry solids. Both weighings include the container."""
    return 100 * (wet_g - dry_g) / (dry_g - tare_g)


def soil_state(
    wet_mass_g: float | None,
    volume_m3: float | None,
    water_percent: float | None,
    specific_gravity: float | None = None,
    max_dry_unit_weight_kn_m3: float | None = None,
) -> SoilState:
    """S = w Gs / e, with e = Gs gamma_w / gamma_d - 1. Compaction is gamma_d over its maximum."""
    if not wet_mass_g or not volume_m3:
        return SoilState(water_percent)
    moist = wet_mass_g / 1e6 * GRAVITY_M_S2 / volume_m3
    if water_percent is None:
        return SoilState(None, moist)
    dry = moist / (1 + water_percent / 100)
    saturation = None
    if specific_gravity and (void_ratio := specific_gravity * WATER_KN_M3 / dry - 1) > 0:
        saturation = water_percent * specific_gravity / void_ratio
    compaction = 100 * dry / max_dry_unit_weight_kn_m3 if max_dry_unit_weight_kn_m3 else None
    return SoilState(water_percent, moist, dry, saturation, compaction)
