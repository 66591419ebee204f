using CsCheck;
using Mssvae.Shared.Hdf5;
using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Tests;

/// <summary>Each case follows from its seed, which a failure prints.</summary>
public class ParserPropertyTests : Reading
{
    private static readonly Gen<float> Values = Gen.OneOf(
        Gen.Const(0f),
        Gen.Int[1, 99999].Select(count => (float)count),
        Gen.Int[-999, 999].Select(quarters => quarters / 4f)
    );

    private static readonly Gen<float[][]> Matrices = Gen.Select(Gen.Int[2, 9], Gen.Int[2, 6])
        .SelectMany((genes, samples) => Values.Array[samples].Array[genes]);

    public static TheoryData<string> Formats => ["tsv", "semicolon", "r", "turned", "gct", "geo", "mtx", "gzip", "h5"];

    [Theory]
    [MemberData(nameof(Formats))]
    public void AnyMatrix_ReadsBackExactly(string format)
    {
        ForSeeds(40, matrix =>
        {
            var expected = Show(matrix.Genes, matrix.Samples, matrix.BySample);
            Assert.Equal(expected, ShowContent(Write(format, matrix)));
        });
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void CorruptedFile_IsReadOrRefusedWithAMessage(string format)
    {
        var refused = 0;
        var random = new Random(1);
        ForSeeds(150, matrix =>
        {
            var content = Corrupt(Write(format, matrix), random);
            var failure = Record.Exception(() => ShowContent(content));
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
    public void TruncatedFile_WhoseFormatKnowsItsLength_IsRefused(string format)
    {
        ForSeeds(30, matrix =>
        {
            var content = Write(format, matrix);
            var startOfLastLine = Array.LastIndexOf(content, (byte)'\n', content.Length - 2) + 1;
            var cut = format == "gzip" ? content.Length - 3 : startOfLastLine;
            Assert.Throws<InputException>(() => ShowContent(content[..cut]));
        });
    }

    [Fact]
    public void CorruptedSheet_IsReadOrRefusedWithAMessage()
    {
        string[] pieces = ["sample", "group", "s1", "a", ",", ",", "\t", "\n", "\n", "\"", " "];
        var texts = Gen.Int[0, pieces.Length - 1].Select(index => pieces[index]).Array[0, 14];
        for (var seed = 0u; seed < 300; seed++)
        {
            var text = texts.Generate(new PCG(1, seed), null, out _);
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

    private static void ForSeeds(int count, Action<MadeMatrix> check)
    {
        for (var seed = 0u; seed < count; seed++)
        {
            var values = Matrices.Generate(new PCG(1, seed * 7919 + 12345), null, out _);
            var failure = Record.Exception(() => check(new MadeMatrix(values)));
            Assert.True(failure is null, $"Seed {seed}: {failure}");
        }
    }

    /// <summary>
    /// Changes one byte, half the time to one that parsers heed, and half the time also cuts the end off.
    /// </summary>
    private static byte[] Corrupt(byte[] content, Random random)
    {
        const string Heeded = "\t\n\",;-9";
        var position = random.Next(content.Length);
        var takesAnyByte = random.Next(2) == 0;
        content[position] = (byte)(takesAnyByte ? random.Next(256) : Heeded[random.Next(Heeded.Length)]);
        var staysWhole = random.Next(2) == 0;
        return staysWhole ? content : content[..random.Next(content.Length)];
    }

    // Formats are told by content, so one name serves all. Matrix Market needs this one to find its companions.
    private string ShowContent(byte[] content) => ShowFile(Folder.Write("matrix.mtx", content));

    private byte[] Write(string format, MadeMatrix matrix)
    {
        Folder.Write("genes.tsv", string.Concat(matrix.Genes.Select(gene => $"{gene}\n")));
        Folder.Write("barcodes.tsv", string.Join('\n', matrix.Samples));
        if (format == "h5")
        {
            matrix.TenXHdf5().Write(Folder["h5"]);
            return File.ReadAllBytes(Folder["h5"]);
        }

        if (format == "gzip")
        {
            return Gzip(Encoding.UTF8.GetBytes(matrix.Text("tsv")));
        }

        return Encoding.UTF8.GetBytes(matrix.Text(format));
    }
}
