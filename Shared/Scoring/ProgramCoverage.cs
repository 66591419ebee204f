using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Mssvae.Shared.Models;

namespace Mssvae.Shared.Scoring;

/// <summary>How much of each program a sample's measured genes hold.</summary>
internal sealed class ProgramCoverage
{
    // Keeps a program's coverage defined when all its effect sizes are zero.
    private const double LeastWeight = 1e-9;

    private readonly (int Gene, double Weight)[][] _members;
    private readonly float[] _whole;

    /// <param name="members">Of each program.</param>
    public ProgramCoverage(IReadOnlyList<string> genes, IEnumerable<IEnumerable<ProgramMember>> members)
    {
        Dictionary<string, int> positions = genes.Positions();
        (int, double) Weighted(ProgramMember member) => (positions[member.Gene], member.EffectSize + LeastWeight);
        _members = [.. members.Select(ofProgram => ofProgram.Select(Weighted).ToArray())];
        _whole = [.. _members.Select(_ => 1f)];
    }

    /// <summary>Whether there are programs, and not one of their genes was measured.</summary>
    public bool MissesAll(Predicate<int> isMissing) =>
        _members.Length > 0 && _members.All(members => members.All(member => isMissing(member.Gene)));

    /// <summary>Genes by programs: one for a member.</summary>
    public Matrix<float> Members(int genes)
    {
        float[] cells = new float[genes * _members.Length];
        foreach ((int program, (int Gene, double)[] members) in _members.Index())
        {
            Array.ForEach(members, member => cells[(member.Gene * _members.Length) + program] = 1);
        }

        return new Matrix<float>(cells, genes, _members.Length);
    }

    /// <summary>Per program, the share of its members' effect sizes.</summary>
    /// <param name="values">NaN where not measured.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float[] Of(ReadOnlySpan<float> values)
    {
        if (!TensorPrimitives.IsNaNAny(values))
        {
            return _whole;
        }

        float[] shares = new float[_members.Length];
        for (int program = 0; program < shares.Length; program++)
        {
            double measured = 0;
            double total = 0;
            foreach ((int gene, double weight) in _members[program])
            {
                total += weight;
                measured += float.IsNaN(values[gene]) ? 0 : weight;
            }

            shares[program] = (float)(measured / total);
        }

        return shares;
    }
}
