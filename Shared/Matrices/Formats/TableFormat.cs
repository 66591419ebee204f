using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>Delimited text or a worksheet. It takes every file that no other format does.</summary>
internal sealed class TableFormat : IMatrixFormat
{
    public bool Holds(MatrixSource source) => !source.IsFolder;

    public IReadOnlyList<ExpressionMatrix> Read(MatrixSource source)
    {
        TableLayout layout = TableMatrix.FindLayout(source.Path, source.Options, source.Notices);
        Strands.Check([(source.Path, layout.ApparentStrand)], source.Options.Strand, source.Notices);
        bool hasLayers = Containers.Identify(source.Path) != Container.Text || layout.OtherMeasures.Length > 0;
        if (!hasLayers && source.Options.Layer is not null)
        {
            source.Notices.Warn($"{source.Path} is a text table and has no layers, so --layer does not apply to it.");
        }

        return [TableMatrix.Read(source.Path, layout, source.Options, source.Notices)];
    }
}
