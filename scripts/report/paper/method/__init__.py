"""The method itself. Nothing here needs a stored run."""

from xshapebench.scripts.report.paper.method import claims, figures, pipeline, shapes, tables
from xshapebench.scripts.report.sections import Drawing, Section

__all__ = ["SECTION"]

SECTION = Section(
    "Method",
    90,
    {
        "xshapeenc_pipeline": Drawing(
            pipeline.pipeline,
            "From one placed shape to its three codes, here of length 32. In the joint code, the "
            "pose fields turn the phases of the shape's coefficients.",
        ),
        "zernike_basis_vis": Drawing(
            figures.basis, "Real parts of nine Zernike functions. Red is positive."
        ),
        "freqprop_illu": Drawing(figures.propagation, "FreqProp's two cascades through the basis."),
        "impact_decay_vis": Drawing(
            figures.decay, "How much of a coefficient FreqProp carries over a distance."
        ),
        "freqprop_vis": Drawing(
            figures.propagation_step,
            "Radial FreqProp on one shape, at m = 1 and λ = 0.6. Each disk is a basis function, "
            "scaled and turned by the coefficient below it: the shape's own, what the order before "
            "passes on, and their sum.",
        ),
        "pose_field_vis": Drawing(
            figures.pose_windows, "A pose vector weights radial windows to make a field."
        ),
        "pose_field_corr": Drawing(
            figures.pose_correlation, "Pose codes keep the distances between pose fields."
        ),
        "joint_encode_var": Drawing(figures.joint_emphasis, "What β does to the joint code."),
        "shape_primitive": Drawing(shapes.corpus, "How XShapeCorpus is made."),
        "baseline_vis": Drawing(
            shapes.baselines,
            "What six baselines sample of one shape, and what they keep. ShapeEmbed sees only the "
            "outer contour. The samples are fewer and the codes shorter than in use.",
        ),
        "encode_property_compare": tables.properties_table,
        "rel_len_basis": tables.geometry_lengths_table,
        "encoding_complexity": tables.pose_lengths_table,
    },
    claims={"Mathematics": claims.identity_claims},
    paper=True,
)
