using Microsoft.AspNetCore.Http.Features;
using Mssvae.V1;

namespace Mssvae.Inference.Service;

/// <summary>What a call did, for its audit line.</summary>
internal sealed class CallRecord
{
    public ModelIdentity? Model { get; set; }

    public Exception? Failure { get; set; }

    public long Samples { get; private set; }

    public long Flagged { get; private set; }

    public long Refused { get; private set; }

    public static CallRecord Of(HttpContext context) => context.Features.GetRequiredFeature<CallRecord>();

    public void Count(IReadOnlyList<SampleResult> results)
    {
        Samples += results.Count;
        Flagged += results.Count(result => result.IsFlagged);
        Refused += results.Count(result => result.IsRefused);
    }
}
