using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>A matrix in a table of text or a worksheet, in either orientation.</summary>
internal static class TableMatrix
{
    private const int FewestHeadRows = 4;
    private const int MostHeadRows = 60;
    private const int MostHeadCells = 2_000_000;

    public static ExpressionMatrix Read(string path, ReadOptions options, Notices notices) =>
        Read(path, FindLayout(path, options, notices), options, notices);

    public static ExpressionMatrix Read(string path, TableLayout layout, ReadOptions options, Notices notices)
    {
        TableBody body = TableBody.Read(path, layout, options, notices);
        TableAnnotations.RequireNotLong(path, layout, body);
        Orientation orientation = options.Orientation
            ?? TableOrientation.Find(path, body.Names, layout, options, notices);
        if (orientation == Orientation.SamplesInRows)
        {
            string format = $"{layout.Format}, samples in rows";
            ExpressionMatrix matrix = new(path, format, Genes: layout.Names, Samples: body.Names, body.Values);
            return TableAnnotations.WithSheet(matrix, layout, body, options, notices);
        }

        SampleValues[] bySample = Transposition.Of(body.Values, body.Names.Count, layout.Names.Length);
        return new ExpressionMatrix(path, layout.Format, Genes: body.Names, Samples: layout.Names, bySample)
        {
            Annotations = layout.Annotations,
            OtherLayers = layout.OtherMeasures,
            OtherNames = TableAnnotations.OtherNames(layout, body),
        };
    }

    /// <summary>The current row and enough of the next ones to tell the layout; fewer in a very wide table.</summary>
    public static List<TextRow> Head(RowReader rows)
    {
        List<TextRow> head = [];
        int cells = 0;
        bool hasRoom;
        do
        {
            head.Add(rows.Keep());
            cells += rows.Count;
            hasRoom = head.Count < FewestHeadRows || (head.Count < MostHeadRows && cells < MostHeadCells);
        } while (hasRoom && rows.MoveNext());

        return head;
    }

    public static TableLayout FindLayout(string path, ReadOptions options, Notices notices)
    {
        // What the reader has to say is said once, when the body is read.
        using RowReader rows = RowReader.Open(path, options, new Notices());
        if (!rows.MoveNext())
        {
            throw InputException.In(path, "the file has only empty lines", "Export it again");
        }

        if (GctLayout.StartsWith(rows[0]))
        {
            return GctLayout.Read(rows);
        }

        if (GeoSeriesLayout.StartsWith(rows[0]))
        {
            return GeoSeriesLayout.Read(rows);
        }

        return PlainLayout.Infer(path, rows.Format, Head(rows), options, notices);
    }
}
