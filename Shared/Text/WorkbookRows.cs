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
        _reader = Guarded(() =>
        {
            if (InputStream.Head(path, 1) is [(byte)'P'])
            {
                using ZipArchive archive = new(open());
                Limits.Require(
                    path,
                    archive.Entries.Sum(entry => Math.Min(entry.Length, long.MaxValue >> 24)),
                    Limits.InMemoryBytes,
                    "bytes in a workbook"
                );
            }

            return ExcelReaderFactory.CreateReader(
                open(),
                new ExcelReaderConfiguration { FallbackEncoding = TextDecoding.Western }
            );
        });

        List<string> names = [];
        while (
            !(
                _reader.RowCount > 0
                && (worksheet is null || worksheet.Equals(_reader.Name, StringComparison.OrdinalIgnoreCase))
            )
        )
        {
            names.Add(_reader.Name ?? "");
            if (!Guarded(_reader.NextResult))
            {
                _reader.Dispose();
                throw InputException.In(
                    path,
                    $"there is no worksheet {(worksheet is null ? "" : Phrase.Quote(worksheet) + " ")}with data",
                    $"Its worksheets are {Phrase.List(names)}"
                );
            }
        }

        if (worksheet is null && _reader.ResultsCount > 1)
        {
            notices.Warn(
                $"{path} has {_reader.ResultsCount} worksheets, and {Phrase.Quote(_reader.Name ?? "")} was read. For a matrix, --layer names another."
            );
        }
    }

    public override string Format => "Excel workbook";

    public override int Line => _line;

    public override void Dispose() => _reader.Dispose();

    protected override bool Advance()
    {
        (_line, Width) = (_line + 1, _reader.FieldCount);
        return Guarded(_reader.Read);
    }

    protected override ReadOnlySpan<char> Cell(int column) =>
        _reader.GetValue(column) switch
        {
            null => "",
            DateTime date => date.ToString("yyyy-MM-dd"),
            object value => value.ToString(),
        };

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
