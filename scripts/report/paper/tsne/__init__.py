"""Discriminability: the paper's clustering studies."""

from xshapebench.scripts.report.paper.tsne import claims, figures, tables
from xshapebench.scripts.report.sections import Drawing, Section

__all__ = ["SECTION"]

SECTION = Section(
    "Discriminability",
    50,
    {
        "shape_tsne": Drawing(
            figures.geometry,
            "t-SNE of augmented copies of four deep shapes. Here and below, the picture shows one "
            "draw of shapes, and the numbers are means over all draws, taken on the codes.",
        ),
        "freqprop_compare": Drawing(figures.freqprop, "Magnitude codes by kind of FreqProp."),
        "encode_len_impact": Drawing(figures.length, "Magnitude codes by length."),
        "lambda_test": Drawing(figures.ratio, "Magnitude codes by FreqProp's ratio λ."),
        "shape_pose_cluster": Drawing(figures.pose, "Pose codes of four quarters of an area."),
        "tsne_scores": tables.clusters_table,
        "control_geo_pose": Drawing(
            figures.control,
            "t-SNE of the joint codes of four shapes, each placed in four quarters. Each point is "
            "drawn as its shape, in the colour of its quarter.",
        ),
        "geometrypose_cluster": Drawing(
            figures.joint,
            "What the joint code clusters by at each β, beside the sum and the concatenation of a "
            "shape code and a pose code.",
        ),
        "beta_sweep": tables.beta_table,
    },
    tasks=["tsne"],
    claims={
        "Discriminability": claims.discriminability,
        "Emphasis of the joint code": claims.emphasis,
    },
    paper=True,
)
