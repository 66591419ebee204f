using System.Buffers;
using System.Text;
using System.Text.Json;
using Google.Protobuf;
using Mssvae.Inference.Service;

namespace Mssvae.Inference.Hosting;

/// <summary>
/// Protobuf's JSON, and what other libraries write for a missing value and for a numeric label. One pass mends those and
/// counts the samples, before anything is built of them.
/// </summary>
internal static class LenientJson
{
    // Of tokens within the request, its list of samples, a sample, and that one's lists.
    private const int InList = 2;
    private const int InSample = 3;
    private const int InListOfSample = 4;

    public static T Parse<T>(ReadOnlySequence<byte> json, ServiceLimits limits)
        where T : IMessage, new()
    {
        SequenceReader<byte> start = new(json);
        start.IsNext(Encoding.UTF8.Preamble, advancePast: true);
        start.AdvancePastAny(" \t\r\n"u8);
        if (start.End)
        {
            return new T();
        }

        using StreamReader mended = new(Mended(start.UnreadSequence, new RequestCounts(limits)));
        return JsonParser.Default.Parse<T>(mended);
    }

    private static MemoryStream Mended(ReadOnlySequence<byte> json, RequestCounts counts)
    {
        MemoryStream mended = new((int)json.Length);
        void Copy(ReadOnlySequence<byte> part)
        {
            foreach (ReadOnlyMemory<byte> segment in part)
            {
                mended.Write(segment.Span);
            }
        }

        (string? ofRequest, string? ofSample) = (null, null);
        Utf8JsonReader reader = new(json);
        ReadOnlySequence<byte> rest = json;
        while (reader.Read())
        {
            switch (reader.TokenType, reader.CurrentDepth, ofRequest, ofSample)
            {
                case (JsonTokenType.PropertyName, 1, _, _):
                    ofRequest = reader.GetString();
                    break;
                case (JsonTokenType.PropertyName, InSample, _, _):
                    ofSample = reader.GetString();
                    break;
                case (_, InList, "genes", _):
                    counts.AddGene();
                    break;
                case (JsonTokenType.StartObject, InList, "samples", _):
                    counts.AddSample();
                    break;
                case (JsonTokenType.PropertyName, InListOfSample, "samples", "covariates"):
                    counts.AddCovariates(1);
                    break;
                case (JsonTokenType.Null, InListOfSample, "samples", "values"):
                    Replace(ref reader, "NaN"u8);
                    break;
                case (JsonTokenType.Null, InListOfSample, "samples", "covariates"):
                    Replace(ref reader, []);
                    break;
                case (
                    JsonTokenType.Number
                        or JsonTokenType.True
                        or JsonTokenType.False,
                    InListOfSample,
                    "samples",
                    "covariates"
                ):
                case (
                    JsonTokenType.Number
                        or JsonTokenType.True
                        or JsonTokenType.False,
                    InSample,
                    "samples",
                    "name"
                        or "group"
                        or "batch"
                ):
                    Replace(ref reader, reader.HasValueSequence ? reader.ValueSequence.ToArray() : reader.ValueSpan);
                    break;
            }
        }

        Copy(rest);
        mended.Position = 0;
        return mended;

        // With a string.
        void Replace(ref Utf8JsonReader token, scoped ReadOnlySpan<byte> text)
        {
            long done = json.Length - rest.Length;
            Copy(rest.Slice(0, token.TokenStartIndex - done));
            mended.WriteByte((byte)'"');
            mended.Write(text);
            mended.WriteByte((byte)'"');
            rest = rest.Slice(token.BytesConsumed - done);
        }
    }
}
