using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace Mssvae.Shared.Text;

/// <summary>One worksheet of an Excel workbook.</summary>
internal sealed class WorkbookRows : RowReader
{
    private readonly IExcelDataReader _reader;
    private int _line;

    public WorkbookRows(string path, string? worksheet, Notices notices)
        : base(path)
    {
        Func<Stream> open = InputStream.Seekable(path);
        _reader = Guarded(() => OpenWorkbook(path, open));
        (string Name, long Cells)[] worksheets = [.. Worksheets(worksheet)];
        Names = [.. worksheets.Where(other => other.Cells > 0).Select(other => other.Name)];
        string chosen = Choose(worksheet, worksheets);
        _reader.Reset();
        while (_reader.Name != chosen && Guarded(_reader.NextResult)) { }

        if (worksheet is null && Names.Length > 1)
        {
            notices.Warn(
                $"{path} has the worksheets {Phrase.List(Names)}, and {Phrase.Quote(chosen)} was read. "
                    + "For a matrix, --layer names another."
            );
        }
    }

    /// <summary>Of the worksheets that have data, and are not hidden.</summary>
    public string[] Names { get; }

    public override string Format => "Excel workbook";

    public override int Line => _line;

    public override void Dispose() => _reader.Dispose();

    protected override bool Advance()
    {
        _line++;
        Width = _reader.FieldCount;
        return Guarded(_reader.Read);
    }

    protected override ReadOnlySpan<char> Cell(int column) =>
        _reader.GetValue(column) switch
        {
            null => "",
            DateTime date => date.ToString("yyyy-MM-dd"),
            object value => value.ToString(),
        };

    private static IExcelDataReader OpenWorkbook(string path, Func<Stream> open)
    {
        bool isZip = InputStream.Head(path, 1) is [(byte)'P'];
        if (isZip)
        {
            using ZipArchive archive = new(open());

            // Each size is capped so that the sum cannot overflow.
            long unpackedBytes = archive.Entries.Sum(entry => Math.Min(entry.Length, long.MaxValue >> 24));
            Limits.Require(path, unpackedBytes, Limits.InMemoryBytes, "bytes in a workbook");
            ZipChecksums.Require(archive, path);
        }

        // First, as the configuration's constructor needs the code pages that this registers.
        Encoding western = TextDecoding.Western;
        ExcelReaderConfiguration configuration = new() { FallbackEncoding = western };
        return ExcelReaderFactory.CreateReader(open(), configuration);
    }

    // Rows that are only formatted count in a worksheet's own size, so several are compared by their filled cells.
    private IEnumerable<(string Name, long Cells)> Worksheets(string? wanted)
    {
        do
        {
            bool isOffered =
                _reader.VisibleState == "visible"
                || _reader.Name?.Equals(wanted, StringComparison.OrdinalIgnoreCase) == true;
            long cells = _reader.ResultsCount == 1 ? _reader.RowCount : 0;
            while (_reader.ResultsCount > 1 && isOffered && Guarded(_reader.Read))
            {
                cells += Enumerable.Range(0, _reader.FieldCount).Count(column => !_reader.IsDBNull(column));
            }

            yield return (_reader.Name ?? "", cells);
        } while (Guarded(_reader.NextResult));
    }

    // Notes and legends are small beside the data, so the default is the first with half the cells of the largest.
    private string Choose(string? wanted, (string Name, long Cells)[] worksheets)
    {
        long most = worksheets.Max(worksheet => worksheet.Cells);
        bool IsWanted((string Name, long Cells) worksheet) =>
            wanted?.Equals(worksheet.Name, StringComparison.OrdinalIgnoreCase) ?? 2 * worksheet.Cells >= most;
        if (worksheets.Where(worksheet => worksheet.Cells > 0).FirstOrDefault(IsWanted).Name is string found)
        {
            return found;
        }

        _reader.Dispose();
        throw InputException.In(
            Path,
            $"there is no {(wanted is null ? "worksheet" : $"worksheet {Phrase.Quote(wanted)}")} with data",
            $"Its worksheets are {Phrase.List(worksheets.Select(worksheet => worksheet.Name))}"
        );
    }

    // The library reports damage with whatever exception its parser happens to meet.
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception exception) when (exception is not InputException)
        {
            throw InputException.In(
                Path,
                $"this is no readable Excel workbook ({exception.Message})",
                "Unzip it if it is an archive; else save it again as .xlsx or .csv, with no password",
                exception
            );
        }
    }
}
