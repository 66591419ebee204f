using System.Text.Json;
using System.Text.Json.Nodes;
using Google.Protobuf;

namespace Mssvae.Inference.Hosting;

/// <summary>Protobuf's JSON, and what other libraries write for a missing value and for a numeric label.</summary>
internal static class LenientJson
{
    private static readonly string[] Labels = ["name", "group", "batch"];

    public static T Parse<T>(string json)
        where T : IMessage, new()
    {
        try
        {
            return JsonParser.Default.Parse<T>(json);
        }
        catch (InvalidProtocolBufferException)
        {
            return JsonParser.Default.Parse<T>(Mended(json));
        }
    }

    private static string Mended(string json)
    {
        try
        {
            JsonNode? request = JsonNode.Parse(json);
            JsonArray samples = (request as JsonObject)?["samples"] as JsonArray ?? [];
            foreach (JsonObject sample in samples.OfType<JsonObject>())
            {
                Mend(sample);
            }

            return request?.ToJsonString() ?? json;
        }
        catch (JsonException)
        {
            return json;
        }
    }

    private static void Mend(JsonObject sample)
    {
        JsonArray values = sample["values"] as JsonArray ?? [];
        for (int gene = 0; gene < values.Count; gene++)
        {
            values[gene] ??= "NaN";
        }

        AsText(sample, Labels);
        if (sample["covariates"] is JsonObject covariates)
        {
            AsText(covariates, [.. covariates.Select(covariate => covariate.Key)]);
        }
    }

    private static void AsText(JsonObject holder, string[] names)
    {
        foreach (string name in names.Where(name => holder[name] is null or JsonValue))
        {
            holder[name] = holder[name]?.ToString() ?? "";
        }
    }
}
