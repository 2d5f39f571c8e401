"""Elution profiles, and whether one has a peak of its own beside those of its possible parents."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from sugarbase.arrays import Booleans, Floats
from sugarbase.spectra.elution import peak_around, smooth
from sugarbase.spectra.envelopes import Matches

# How much better (in chi-squared) a profile must fit with a peak of its own than without.
MIN_IMPROVEMENT = 20.0
# Where a parent is too faint to be matched, its profile is known only to about this share.
_UNSEEN_UNCERTAINTY = 0.5
_OUTLIER_CHI2 = 9.0
# Relative to the run's usual width; and to a parent's, which a glycoform of the same peptide nearly shares.
_WIDTHS = (0.5, 0.65, 0.8, 1.0, 1.25, 1.6)
_WIDTHS_BESIDE_PARENT = (0.85, 1.0, 1.2)


def profile_of(matches: Matches, scan_count: int) -> Floats:
    """One formula's scaling factor over its charges. A charge that a scan misses is filled in by ratio."""
    charges, column = np.unique(matches["charge"], return_inverse=True)
    by_charge = np.zeros((scan_count, len(charges)))
    by_charge[matches["position"], column] = matches["scaling"]
    main = by_charge[:, by_charge.sum(axis=0).argmax()]
    ratios = by_charge[main > 0].T / main[main > 0]
    shares = np.array([median([ratio for ratio in own if ratio > 0] or [0.0]) for own in ratios.tolist()])
    seen_share = (by_charge > 0) @ shares
    filled = (by_charge * (shares > 0)).sum(axis=1) * shares.sum()
    return np.divide(filled, seen_share, out=by_charge.sum(axis=1), where=seen_share > 0)


@dataclass(frozen=True)
class Conditions:
    """A run's usual peak width, relative intensity noise, and the lowest scaling factor that it matches."""

    sigma_min: float
    noise: float
    limit: float

    @classmethod
    def measure(
        cls, profiles: Sequence[tuple[Floats, Floats]], scalings: Floats, scan_min: float
    ) -> "Conditions":
        """Measure them by parabolas through the logarithms of the profiles' tops, each with its times."""
        sigmas = []
        scatters = []
        for rt_min, profile in profiles:
            apex = int(profile.argmax())
            top = slice(*peak_around(profile, apex, foot_share=0.15, valley_share=0.0))
            times = rt_min[top] - rt_min[apex]
            if len(times) < 3:
                continue
            logs = np.log(profile[top])
            parabola = np.polyfit(times, logs, 2)
            if parabola[0] < 0:
                sigmas.append((-2 * parabola[0]) ** -0.5)
                if len(times) >= 5:
                    misses = logs - np.polyval(parabola, times)
                    scatters.append(np.sqrt(np.sum(misses**2) / (len(times) - 3)))
        return cls(
            # Overlapping glycoforms widen a shared fragment's peak, so the narrower ones are the true ones.
            sigma_min=max(float(np.quantile(sigmas, 0.35)) if sigmas else 0.1, scan_min / 2),
            noise=max(float(np.median(scatters)) if len(scatters) >= 5 else 0.2, 0.08),
            limit=float(np.quantile(scalings, 0.03)) if len(scalings) else 1.0,
        )


@dataclass(frozen=True)
class Elution:
    """A glycoform's own peak: `profile` is measured where `is_seen`, and the fitted Gaussian elsewhere."""

    profile: Floats
    is_seen: Booleans
    apex_min: float
    sigma_min: float
    # By scan, the share of the profile that rests on the fit and not on measurement.
    guessed: Floats

    def is_near(self, other: "Elution", sigmas: float) -> bool:
        """Whether the other's apex is within this many of this peak's standard deviations."""
        return abs(other.apex_min - self.apex_min) < sigmas * self.sigma_min


@dataclass(frozen=True)
class ProfileFit:
    """How a profile is explained: the parents' `yields`, and the share of each scan that is its `own`."""

    yields: Floats
    elution: Elution | None = None
    own: Floats | None = None


def _solve(
    profile: Floats, bases: Floats, caps: Floats, unseen: Floats, conditions: Conditions
) -> tuple[Floats, Floats]:
    """Bounded, robust least squares for many models at once: `bases` is models by terms by scans."""
    amounts = np.zeros(bases.shape[:2])
    model = np.zeros((len(bases), len(profile)))
    # An unmatched scan may hold anything up to the limit.
    variance = (conditions.noise * 1.4 * profile) ** 2 + conditions.limit**2 + model
    weights = 1 / variance
    terms = range(bases.shape[1])
    doubtful = bases * unseen
    for _ in range(4 if terms else 1):
        levers = bases * weights[:, None]
        overlaps = levers @ bases.transpose(0, 2, 1)
        norms = overlaps[:, terms, terms, None] + 1e-30
        # What each term would gain if it alone were fitted again, and what a step of another takes from that
        gains = (levers @ (profile - model)[:, :, None] / norms)[:, :, 0].T.copy()
        steps = list(zip(amounts.T, caps, gains, (overlaps / norms).T, strict=True))
        # One step settles a lone term.
        for amount, cap, gain, losses in steps * (3 if len(terms) > 1 else 1):
            settled = np.minimum(np.maximum(amount + gain, 0), cap)
            gains -= (settled - amount) * losses
            amount[:] = settled
        model = (amounts[:, None] @ bases)[:, 0]
        guessed = (amounts[:, None] @ doubtful)[:, 0]
        variance = (
            (conditions.noise * 0.7 * (profile + model)) ** 2
            + conditions.limit**2
            + (_UNSEEN_UNCERTAINTY * guessed) ** 2
        )
        weights = 1 / (variance + (profile - model) ** 2 / _OUTLIER_CHI2)
    chi2 = (profile - model) ** 2 / variance
    # One scan with an interference or a missed match must not decide; a whole unexplained peak must.
    return amounts, (_OUTLIER_CHI2 * np.log1p(chi2 / _OUTLIER_CHI2)).sum(axis=1)


def fit_profile(
    profile: Floats, rt_min: Floats, parents: Sequence[Elution], caps: Floats, conditions: Conditions
) -> ProfileFit:
    """Explain a profile by its parents' (each at most `caps` times), and if need be by its own peak."""
    bases = np.array([parent.profile for parent in parents]).reshape(len(parents), len(profile))
    unseen = np.array([parent.guessed for parent in parents]).reshape(bases.shape)
    (yields,), (misfit,) = _solve(profile, bases[None], caps, unseen, conditions)
    if parents and misfit < MIN_IMPROVEMENT:
        return ProfileFit(yields)

    excess = smooth(np.maximum(profile - yields @ bases, 0))
    centres = rt_min[excess.argmax()] + conditions.sigma_min * np.arange(-6, 7) / 4
    widths = conditions.sigma_min * np.array(_WIDTHS)
    if parents:
        strongest = max(parents, key=lambda parent: parent.profile.max())
        widths = strongest.sigma_min * np.array(_WIDTHS_BESIDE_PARENT)
    apexes, sigmas = (grid.ravel() for grid in np.meshgrid(centres, widths))
    gaussians = np.exp(-0.5 * ((rt_min - apexes[:, None]) / sigmas[:, None]) ** 2)
    inherited_bases = np.broadcast_to(bases, (len(gaussians), *bases.shape))
    models = np.concatenate((gaussians[:, None], inherited_bases), axis=1)
    unseen = np.vstack((np.zeros_like(profile), unseen))
    amounts, misfits = _solve(profile, models, np.append(np.inf, caps), unseen, conditions)
    best = int(misfits.argmin())
    fitted = amounts[best, 0] * gaussians[best]
    inherited = amounts[best, 1:] @ bases
    if not fitted.any() or (parents and misfit - misfits[best] < MIN_IMPROVEMENT):
        return ProfileFit(yields)
    # A real peak tails beyond the Gaussian, so nearby signal that no parent accounts for is its own too.
    is_near = np.abs(rt_min - apexes[best]) <= 5 * sigmas[best]
    floor = 0.01 * conditions.limit
    own = np.where(is_near, (fitted + floor) / (fitted + inherited + floor), 0.0)
    is_seen = (profile > 0) & (own > 0.2)
    own_profile = np.where(is_seen, profile * own, fitted)
    elution = Elution(own_profile, is_seen, float(apexes[best]), float(sigmas[best]), 1 - own * is_seen)
    return ProfileFit(amounts[best, 1:], elution, own)
