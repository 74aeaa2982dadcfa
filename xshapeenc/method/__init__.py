"""The paper's method, one file an idea.

====================================================  ============================
Section of the paper                                  File
====================================================  ============================
3.2 Zernike Basis Introduction                        `basis`
3.3 Shape Geometry Encoding                           `moments`
3.4 High-Frequency Enrichment                         `freqprop`
3.5 Shape Pose Encoding                               `pose`, and `scaling`
3.6 Shape Geometry and Pose Joint Encoding            `joint`, and `fusion`
3.7 Encoding Recapitulation                           `encoder`, and `layout`
Where the author's package departs from the paper     `released`
====================================================  ============================

Section 3.1's split of a shape into geometry and pose is `xshapeenc.geometry.convert.decompose`.
"""
