using System.IO.Compression;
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
        MoveToWorksheet(worksheet);
        if (worksheet is null && _reader.ResultsCount > 1)
        {
            notices.Warn(
                $"{path} has {_reader.ResultsCount} worksheets, and {Phrase.Quote(_reader.Name ?? "")} was read. "
                    + "For a matrix, --layer names another."
            );
        }
    }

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
        }

        ExcelReaderConfiguration configuration = new() { FallbackEncoding = TextDecoding.Western };
        return ExcelReaderFactory.CreateReader(open(), configuration);
    }

    /// <param name="worksheet">Null for the first one with data.</param>
    private void MoveToWorksheet(string? worksheet)
    {
        List<string> passed = [];
        do
        {
            bool isWanted = worksheet is null || worksheet.Equals(_reader.Name, StringComparison.OrdinalIgnoreCase);
            if (isWanted && _reader.RowCount > 0)
            {
                return;
            }

            passed.Add(_reader.Name ?? "");
        } while (Guarded(_reader.NextResult));

        _reader.Dispose();
        string wanted = worksheet is null ? "worksheet" : $"worksheet {Phrase.Quote(worksheet)}";
        throw InputException.In(Path, $"there is no {wanted} with data", $"Its worksheets are {Phrase.List(passed)}");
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
