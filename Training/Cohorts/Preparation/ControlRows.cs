using System.Text.RegularExpressions;
using Mssvae.Shared.Genes;

namespace Mssvae.Training.Cohorts;

/// <summary>Rows that measure the assay and not the sample. They move together, and would be a program.</summary>
internal static partial class ControlRows
{
    /// <summary>The genes that are none.</summary>
    public static int[] Without(Cohort cohort, int[] genes, Notices notices)
    {
        bool IsControl(int gene) => cohort.OtherNames.Of(cohort.Genes[gene]).Any(Control().IsMatch);
        int[] controls = [.. genes.Where(IsControl)];
        if (controls.Length > 0)
        {
            notices.Info(
                $"Dropped {Phrase.Count(controls.Length, "control probe or spike-in")}: "
                    + $"{Phrase.List(cohort.Genes.Pick(controls))}."
            );
        }

        return [.. genes.Except(controls)];
    }

    // Spike-ins; nCounter, GeoMx and CosMx; Xenium and MERSCOPE; Affymetrix and Agilent.
    [GeneratedRegex(
        @"^(ERCC[-_.]?\d{5}|SIRV\d+|gSpikeIn\w*"
            + @"|(LIG_)?(POS|NEG)[-_. ][A-H]([\W_].*)?|Neg(ative|Prb|Probe|Control)([\W_\d].*|Probe.*|Codeword.*)"
            + @"|(SystemControl|FalseCode)\d+"
            + @"|BLANK[-_.]?\d+|(Unassigned|Deprecated)Codeword.*|Intergenic_Region.*"
            + @"|AFFX[-.].*|DarkCorner\d*|GE_BrightCorner|3xSLv1|\(\+\)E1A_r60.*)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Control();
}
