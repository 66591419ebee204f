using CsCheck;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Samples;
using PureHDF;

namespace Mssvae.Shared.Tests;

/// <summary>Each case follows from its seed, which a failure prints.</summary>
public class ParserPropertyTests : Reading
{
    private static readonly Gen<float[][]> Matrices = Gen.Select(Gen.Int[2, 9], Gen.Int[2, 6])
        .SelectMany(
            (genes, samples) =>
                Gen.OneOf(
                        Gen.Const(0f),
                        Gen.Int[1, 99999].Select(n => (float)n),
                        Gen.Int[-999, 999].Select(n => n / 4f)
                    )
                    .Array[samples]
                    .Array[genes]
        );

    public static TheoryData<string> Formats => ["tsv", "semicolon", "r", "turned", "gct", "geo", "mtx", "gzip", "h5"];

    [Theory]
    [MemberData(nameof(Formats))]
    public void AnyMatrix_ReadsBackExactly(string format) => ForSeeds(40, values =>
        {
            var expected =
                $"{string.Join(' ', values.Select((_, gene) => $"g{gene}"))} | "
                + string.Join(
                    " | ",
                    values[0].Select((_, sample) => $"s{sample}: {string.Join(' ', values.Select(row => row[sample]))}")
                );
            Assert.Equal(expected, ShowFile(Folder.Write("matrix.mtx", Write(format, values))));
        });

    [Theory]
    [MemberData(nameof(Formats))]
    public void CorruptedFile_IsReadOrRefusedWithAMessage(string format)
    {
        var refused = 0;
        var random = new Random(1);
        ForSeeds(150, values =>
        {
            var content = Write(format, values);
            content[random.Next(content.Length)] = (byte)(
                random.Next(2) == 0 ? random.Next(256) : "\t\n\",;-9"[random.Next(7)]
            );
            var failure = Record.Exception(() =>
                ShowFile(
                    Folder.Write("matrix.mtx", random.Next(2) == 0 ? content : content[..random.Next(content.Length)])
                )
            );
            Assert.True(failure is null or InputException, failure?.ToString());
            refused += failure is null ? 0 : 1;
        });
        Assert.InRange(refused, 30, 150);
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("gct")]
    [InlineData("geo")]
    [InlineData("mtx")]
    public void TruncatedFile_WhoseFormatKnowsItsLength_IsRefused(string format) => ForSeeds(30, values =>
        {
            var content = Write(format, values);
            var cut =
                format == "gzip" ? content.Length - 3 : Array.LastIndexOf(content, (byte)'\n', content.Length - 2) + 1;
            Assert.Throws<InputException>(() => ShowFile(Folder.Write("matrix.mtx", content[..cut])));
        });

    [Fact]
    public void CorruptedSheet_IsReadOrRefusedWithAMessage()
    {
        for (var seed = 0u; seed < 300; seed++)
        {
            var text = Gen.Int[0, 10]
                .Select(index => new[] { "sample", "group", "s1", "a", ",", ",", "\t", "\n", "\n", "\"", " " }[index])
                .Array[0, 14]
                .Generate(new PCG(1, seed), null, out _);
            var path = Folder.Write("sheet", (seed % 2 == 0 ? "sample,group\n" : "") + string.Concat(text));
            var failure = Record.Exception(() =>
                SheetReader.Read(path, "group", new(), Notices).Lookup("group", ["s1"], Notices)
            );
            Assert.True(failure is null or InputException, $"Seed {seed}: {failure}");
        }
    }

    [Fact]
    public void Lzf_LiteralsAndOverlappingRepeats_Decompress()
    {
        Assert.Equal("abababababababX"u8.ToArray(), LzfFilter.Decompress([1, 97, 98, 0xe0, 3, 1, 0, 88], 15));
        Assert.Throws<InvalidDataException>(() => LzfFilter.Decompress([1, 97, 98], 15));
        Assert.Throws<InvalidDataException>(() => LzfFilter.Decompress([1, 97, 98], int.MaxValue));
    }

    private static void ForSeeds(int count, Action<float[][]> check)
    {
        for (var seed = 0u; seed < count; seed++)
        {
            var failure = Record.Exception(() =>
                check(Matrices.Generate(new PCG(1, seed * 7919 + 12345), null, out _))
            );
            Assert.True(failure is null, $"Seed {seed}: {failure}");
        }
    }

    private byte[] Write(string format, float[][] values)
    {
        var samples = values[0].Select((_, sample) => $"s{sample}").ToArray();
        string Table(string corner, char separator, string afterName = "") =>
            $"{corner}{string.Join(separator, samples)}\n"
            + string.Concat(
                values.Select((row, gene) => $"g{gene}{afterName}{separator}{string.Join(separator, row)}\n")
            );
        Folder.Write("genes.tsv", string.Concat(values.Select((_, gene) => $"g{gene}\n")));
        Folder.Write("barcodes.tsv", string.Join('\n', samples));
        if (format == "h5")
        {
            var matrix = new H5Group
            {
                ["barcodes"] = samples,
                ["genes"] = values.Select((_, gene) => $"g{gene}").ToArray(),
                ["shape"] = new[] { values.Length, samples.Length },
                ["data"] = samples.SelectMany((_, sample) => values.Select(row => row[sample]).Reverse()).ToArray(),
                ["indices"] = samples.SelectMany(_ => Enumerable.Range(0, values.Length).Reverse()).ToArray(),
                ["indptr"] = Enumerable.Range(0, samples.Length + 1).Select(sample => sample * values.Length).ToArray(),
            };
            new H5File { ["genome"] = matrix }.Write(Folder["h5"]);
            return File.ReadAllBytes(Folder["h5"]);
        }

        var text = Encoding.UTF8.GetBytes(
            format switch
            {
                "semicolon" => Table("gene;", ';').Replace('.', ','),
                "r" => Table("", ' '),
                "turned" => $"sample,{string.Join(',', values.Select((_, gene) => $"g{gene}"))}\n"
                    + string.Concat(
                        samples.Select(
                            (name, sample) => $"{name},{string.Join(',', values.Select(row => row[sample]))}\n"
                        )
                    ),
                "gct" => $"#1.2\n{values.Length}\t{samples.Length}\n{Table("Name\tDescription\t", '\t', "\tna")}",
                "geo" =>
                    $"!Series_title\tx\n!series_matrix_table_begin\n{Table("ID_REF\t", '\t')}!series_matrix_table_end\n",
                "mtx" =>
                    $"%%MatrixMarket matrix coordinate real general\n{values.Length} {samples.Length} {values.Length * samples.Length}\n"
                        + string.Concat(
                            values.SelectMany(
                                (row, gene) => row.Select((value, sample) => $"{gene + 1} {sample + 1} {value}\n")
                            )
                        ),
                _ => Table("gene\t", '\t'),
            }
        );
        return format == "gzip" ? Gzip(text) : text;
    }
}
