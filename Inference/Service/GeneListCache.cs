using System.Buffers;
using System.Runtime.CompilerServices;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>
/// Parses requests, and knows the last few lists of genes by their bytes. A pipeline sends the same list with every
/// call, and making its strings anew would cost more than scoring a sample. So would copying them into the request,
/// which therefore lacks them: read its genes with <see cref="ListOf"/>.
/// </summary>
internal sealed class GeneListCache
{
    // A shorter list is not worth remembering, and a longer one is no genome's.
    private const int FewestBytes = 1 << 10;
    private const int MostBytes = 1 << 22;

    private static readonly byte GeneTag = (byte)
        WireFormat.MakeTag(EmbedRequest.GenesFieldNumber, WireFormat.WireType.LengthDelimited);

    private static readonly MessageParser<EmbedRequest> Parser = EmbedRequest.Parser.WithDiscardUnknownFields(true);

    // The genes with which a request began on the wire. A parser can return nothing beside the request.
    private static readonly ConditionalWeakTable<EmbedRequest, GeneList> Leading = [];

    private readonly Recent<KnownList> _recent = new();

    public static GeneList ListOf(EmbedRequest request) =>
        Leading.TryGetValue(request, out GeneList? known)
            ? Continued(known, request.Genes)
            : new GeneList(request.Genes);

    /// <summary>The size of the remembered list with which a message begins; zeros if there is none.</summary>
    public (int Bytes, int Genes) KnownBeginning(ReadOnlySequence<byte> message) =>
        Find(message) is KnownList known ? (known.Bytes.Length, known.List.Genes.Count) : (0, 0);

    // Fields that follow each other on the wire merge, so a known beginning and the rest can be parsed apart.
    public EmbedRequest Parse(ReadOnlySequence<byte> message)
    {
        KnownList? known = Find(message);
        if (known is null && LeadingList(message) is KnownList fresh)
        {
            _recent.Add(fresh);
            known = fresh;
        }

        EmbedRequest request = Parser.ParseFrom(message.Slice(known?.Bytes.Length ?? 0));
        if (known is not null)
        {
            Leading.Add(request, known.List);
        }

        return request;
    }

    private KnownList? Find(ReadOnlySequence<byte> message) => _recent.Find(list => StartsWith(message, list.Bytes));

    // A message may list further genes after its other fields.
    private static GeneList Continued(GeneList known, RepeatedField<string> genes) =>
        genes.Count == 0 ? known : new GeneList([.. known.Genes, .. genes]);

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
        return new KnownList(bytes, new GeneList(Parser.ParseFrom(bytes).Genes));
    }

    private sealed record KnownList(byte[] Bytes, GeneList List);
}
