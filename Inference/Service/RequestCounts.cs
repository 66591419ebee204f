using System.Buffers;
using Google.Protobuf;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>
/// Counts a request's parts in its bytes. Parsed, an empty sample takes two hundred times its two bytes, so too many must be
/// refused before that.
/// </summary>
internal struct RequestCounts(ServiceLimits limits)
{
    private const int MostCovariates = 256;

    private int _samples;
    private int _genes;
    private int _covariates;

    /// <summary>Of an EmbedRequest or a ReconstructRequest, whose first fields are alike.</summary>
    /// <param name="genesBefore">Those of the message's beginning, if that is left out.</param>
    public static void Require(ReadOnlySequence<byte> message, ServiceLimits limits, int genesBefore)
    {
        RequestCounts counts = new(limits) { _genes = genesBefore };
        for (
            SequenceReader<byte> fields = new(message);
            Next(ref fields, out int field, out ReadOnlySequence<byte> content);

        )
        {
            if (field == EmbedRequest.GenesFieldNumber)
            {
                counts.AddGene();
            }
            else if (field == EmbedRequest.SamplesFieldNumber)
            {
                counts.AddSample();
                for (SequenceReader<byte> parts = new(content); Next(ref parts, out int part, out _); )
                {
                    counts.AddCovariates(part == Sample.CovariatesFieldNumber ? 1 : 0);
                }
            }
        }
    }

    public void AddSample()
    {
        _covariates = 0;
        if (++_samples > limits.Samples)
        {
            throw Faults.Exhausted(
                $"The request has too many samples, and the limit is {limits.Samples:N0} (--max-samples). Split it into several."
            );
        }
    }

    public void AddGene()
    {
        if (++_genes > Limits.Genes)
        {
            throw Faults.Exhausted($"A request may list {Limits.Genes:N0} genes at most.");
        }
    }

    /// <summary>To the last sample.</summary>
    public void AddCovariates(int count)
    {
        if ((_covariates += count) > MostCovariates)
        {
            throw Faults.Exhausted($"A sample may have {MostCovariates} covariates at most.");
        }
    }

    private static bool Next(ref SequenceReader<byte> reader, out int field, out ReadOnlySequence<byte> content)
    {
        (field, content) = (0, default);
        if (reader.End)
        {
            return false;
        }

        uint tag = (uint)Varint(ref reader);
        field = WireFormat.GetTagFieldNumber(tag);
        ulong length = WireFormat.GetTagWireType(tag) switch
        {
            WireFormat.WireType.LengthDelimited => Varint(ref reader),
            WireFormat.WireType.Varint => 0 * Varint(ref reader),
            WireFormat.WireType.Fixed32 => 4,
            WireFormat.WireType.Fixed64 => 8,
            _ => ulong.MaxValue,
        };
        return length <= (ulong)reader.Remaining
            ? reader.TryReadExact((int)length, out content)
            : throw Faults.Malformed();
    }

    private static ulong Varint(ref SequenceReader<byte> reader)
    {
        ulong value = 0;
        for (int shift = 0; shift < 64 && reader.TryRead(out byte next); shift += 7)
        {
            value |= (ulong)(next & 0x7f) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }

        throw Faults.Malformed();
    }
}
