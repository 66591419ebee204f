using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http.Features;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>What a call's current request did, for its audit line, and the memory that it holds.</summary>
/// <param name="id">The call's own, for a request that gives none.</param>
internal sealed partial class CallRecord(string id) : IDisposable
{
    public const string IdHeader = "x-request-id";

    private readonly List<IDisposable> _held = [];

    public string CallId { get; } = id;

    public string RequestId { get; set; } = id;

    public ModelIdentity? Model { get; set; }

    public Exception? Failure { get; set; }

    /// <summary>Those that no audit line has counted yet.</summary>
    public IReadOnlyList<SampleResult> Results { get; set; } = [];

    /// <summary>Writes the line of a stream's request, given the timestamp of its arrival.</summary>
    public Action<long> AuditRequest { get; set; } = _ => { };

    /// <summary>Whether the caller's key is still among those accepted.</summary>
    public Func<bool> IsStillAllowed { get; init; } = () => true;

    public static CallRecord Of(HttpContext context) => context.Features.GetRequiredFeature<CallRecord>();

    /// <summary>An id stands in the log as it is, so it may hold nothing that could pass for another field.</summary>
    public static bool IsId(string text) => Id().IsMatch(text);

    /// <param name="given">A request's own id, or empty.</param>
    public void Name(string given)
    {
        if (given.Length > 0)
        {
            RequestId = IsId(given)
                ? given
                : throw Faults.Invalid("A request_id has up to 128 letters, digits and . _ : / - alone.");
        }
    }

    /// <summary>Until the request is answered.</summary>
    public void Hold(IDisposable lease) => _held.Add(lease);

    /// <summary>Gives up what is held. A stream then goes on with its next request.</summary>
    public void Dispose()
    {
        _held.ForEach(lease => lease.Dispose());
        _held.Clear();
    }

    [GeneratedRegex(@"\A[A-Za-z0-9._:/-]{1,128}\z")]
    private static partial Regex Id();
}
