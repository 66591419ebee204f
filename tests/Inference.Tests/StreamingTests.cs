using Google.Protobuf;
using Mssvae.Inference.Commands;
using Mssvae.Inference.Service;
using Mssvae.V1;

namespace Mssvae.Inference.Tests;

public class StreamingTests
{
    [Theory]
    [InlineData(7)]
    [InlineData(35)]
    [InlineData(1000)]
    public void GeneRows_WhateverFitsInMemory_GivesTheTranspose(int mostHeld)
    {
        var rows = new GeneRows(genes: 7, samples: 23, mostHeld);
        for (var sample = 0; sample < 23; sample++)
        {
            rows.Add([.. Enumerable.Range(0, 7).Select(gene => (100f * gene) + sample)]);
        }

        var row = new float[23];
        for (var gene = 0; gene < 7; gene++)
        {
            rows.CopyTo(gene, row);
            Assert.Equal(Enumerable.Range(100 * gene, 23).Select(value => (float)value), row);
        }
    }

    [Fact]
    public void GeneListCache_ListsThatBeginAlike_ParseAsProtobufDoes()
    {
        string[] genes = [.. Enumerable.Range(0, 400).Select(gene => $"gene{gene}")];
        static byte[] Bytes(params string[] list) =>
            new EmbedRequest
            {
                Genes = { list },
                Samples = { new Sample { Name = "a" } },
                Model = "m",
            }.ToByteArray();
        byte[][] messages =
        [
            Bytes(genes),
            Bytes([.. genes, "one more"]),
            Bytes(genes[..^1]),
            Bytes([.. genes[..^1], "gene3990"]),
            Bytes([.. genes, new string('x', 300), "after a long one"]),
            [.. Bytes(genes), .. Bytes("after the samples")],
            Bytes(),
        ];
        var cache = new GeneListCache();

        foreach (var message in messages.SelectMany(message => new[] { messages[0], message, message }))
        {
            var (expected, parsed) = (EmbedRequest.Parser.ParseFrom(message), cache.Parse(new(message)));
            Assert.Equal(expected.Genes, GeneListCache.ListOf(parsed).Genes);
            Assert.Equal((expected.Model, expected.Samples), (parsed.Model, parsed.Samples));
        }

        Assert.Same(
            GeneListCache.ListOf(cache.Parse(new(messages[0]))),
            GeneListCache.ListOf(cache.Parse(new(messages[0])))
        );
        Assert.Equal(genes.Length, cache.KnownBeginning(new(messages[0])).Genes);
        Assert.Equal((0, 0), cache.KnownBeginning(new(Bytes("another"))));
        Assert.Throws<InvalidProtocolBufferException>(() => cache.Parse(new(messages[0][..^1])));
    }
}
