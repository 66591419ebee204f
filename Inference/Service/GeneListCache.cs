using System.Buffers;
using System.Runtime.CompilerServices;
using Google.Protobuf;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>
/// Parses requests, and knows the last few lists of genes by their bytes. A pipeline sends the same list with every
/// call, and making its strings anew would cost more than scoring a sample. So would copying them into the request,
/// which therefore gets a single token in their place: read its genes with <see cref="ListOf"/>.
/// </summary>
internal sealed class GeneListCache
{
    // A shorter list is not worth remembering, and a longer one is no genome's.
    private const int FewestBytes = 1 << 10;
    private const int MostBytes = 1 << 22;

    private static readonly byte GeneTag = (byte)
        WireFormat.MakeTag(EmbedRequest.GenesFieldNumber, WireFormat.WireType.LengthDelimited);

    // By the token's identity, which no caller's text can have.
    private static readonly ConditionalWeakTable<string, GeneList> ListsByToken = [];

    private readonly Recent<KnownList> _recent = new();

    public static GeneList ListOf(IReadOnlyList<string> genes) =>
        genes.Count > 0 && ListsByToken.TryGetValue(genes[0], out GeneList? known)
            ? Continued(known, genes)
            : new GeneList(genes);

    // Fields that follow each other on the wire merge, so a known beginning and the rest can be parsed apart.
    public EmbedRequest Parse(ReadOnlySequence<byte> message)
    {
        KnownList? known = _recent.Find(list => StartsWith(message, list.Bytes));
        if (known is null && LeadingList(message) is KnownList fresh)
        {
            _recent.Add(fresh);
            known = fresh;
        }

        if (known is null)
        {
            return EmbedRequest.Parser.ParseFrom(message);
        }

        EmbedRequest request = new() { Genes = { known.Token } };
        request.MergeFrom(message.Slice(known.Bytes.Length));
        return request;
    }

    // A message may list further genes after its other fields.
    private static GeneList Continued(GeneList known, IReadOnlyList<string> genes) =>
        genes.Count == 1 ? known : new GeneList([.. known.Genes, .. genes.Skip(1)]);

    private static bool StartsWith(ReadOnlySequence<byte> message, byte[] beginning)
    {
        SequenceReader<byte> reader = new(message);
        return reader.IsNext(beginning, advancePast: true) && !reader.IsNext(GeneTag);
    }

    // Of the genes at the message's start. A length of 128 or more takes two bytes, and ends the count.
    private static long LengthOfGenes(ReadOnlySequence<byte> message)
    {
        SequenceReader<byte> reader = new(message);
        long end = 0;
        while (
            reader.IsNext(GeneTag, advancePast: true)
            && reader.TryRead(out byte length)
            && length < 128
            && length <= reader.Remaining
        )
        {
            reader.Advance(length);
            end = reader.Consumed;
        }

        return end;
    }

    private static KnownList? LeadingList(ReadOnlySequence<byte> message)
    {
        long length = LengthOfGenes(message);
        if (length is < FewestBytes or > MostBytes)
        {
            return null;
        }

        byte[] bytes = message.Slice(0, length).ToArray();
        string token = new('*', 1);
        ListsByToken.Add(token, new GeneList(EmbedRequest.Parser.ParseFrom(bytes).Genes));
        return new KnownList(bytes, token);
    }

    private sealed record KnownList(byte[] Bytes, string Token);
}
