\ Pick 8 of 24 made-up assets. Each earns its return; two of one sector share a risk, and
\ some of energy and retail hedge each other. As always in LP, [ ] / 2 halves the products.
Maximize
 net_return: 104 tech_1 + 46 tech_2 + 54 tech_3 + 58 tech_4 + 54 tech_5
   + 104 tech_6 + 109 health_1 + 86 health_2 + 43 health_3 + 47 health_4
   + 66 health_5 + 74 energy_1 + 89 energy_2 + 78 energy_3 + 61 energy_4
   + 52 finance_1 + 95 finance_2 + 98 finance_3 + 42 finance_4 + 49 finance_5
   + 76 retail_1 + 71 retail_2 + 111 retail_3 + 81 retail_4
   + [ - 18 tech_1 * tech_2 - 72 tech_1 * tech_3 - 58 tech_1 * tech_4
   - 52 tech_1 * tech_5 - 30 tech_1 * tech_6 - 46 tech_2 * tech_3
   - 28 tech_2 * tech_4 - 64 tech_2 * tech_5 - 46 tech_2 * tech_6
   - 16 tech_3 * tech_4 - 32 tech_3 * tech_5 - 60 tech_3 * tech_6
   - 48 tech_4 * tech_5 - 38 tech_4 * tech_6 - 32 tech_5 * tech_6
   - 20 health_1 * health_2 - 54 health_1 * health_3 - 58 health_1 * health_4
   - 48 health_1 * health_5 - 74 health_2 * health_3 - 74 health_2 * health_4
   - 28 health_2 * health_5 - 54 health_3 * health_4 - 56 health_3 * health_5
   - 30 health_4 * health_5 - 34 energy_1 * energy_2 - 46 energy_1 * energy_3
   - 62 energy_1 * energy_4 - 34 energy_2 * energy_3 - 62 energy_2 * energy_4
   - 56 energy_3 * energy_4 - 28 finance_1 * finance_2 - 40 finance_1 * finance_3
   - 68 finance_1 * finance_4 - 68 finance_1 * finance_5 - 58 finance_2 * finance_3
   - 16 finance_2 * finance_4 - 58 finance_2 * finance_5 - 30 finance_3 * finance_4
   - 68 finance_3 * finance_5 - 74 finance_4 * finance_5 - 42 retail_1 * retail_2
   - 76 retail_1 * retail_3 - 64 retail_1 * retail_4 - 36 retail_2 * retail_3
   - 72 retail_2 * retail_4 - 40 retail_3 * retail_4 + 8 energy_1 * retail_2
   + 10 energy_1 * retail_4 + 22 energy_2 * retail_1 + 18 energy_2 * retail_3
   + 18 energy_2 * retail_4 + 24 energy_3 * retail_2 + 10 energy_4 * retail_3 ] / 2
Subject To
 assets: tech_1 + tech_2 + tech_3 + tech_4 + tech_5 + tech_6
   + health_1 + health_2 + health_3 + health_4 + health_5 + energy_1
   + energy_2 + energy_3 + energy_4 + finance_1 + finance_2 + finance_3
   + finance_4 + finance_5 + retail_1 + retail_2 + retail_3 + retail_4 = 8
 capital: 17 tech_1 + 17 tech_2 + 22 tech_3 + 20 tech_4 + 11 tech_5
   + 24 tech_6 + 24 health_1 + 29 health_2 + 25 health_3 + 14 health_4
   + 15 health_5 + 22 energy_1 + 22 energy_2 + 23 energy_3 + 27 energy_4
   + 14 finance_1 + 28 finance_2 + 8 finance_3 + 9 finance_4 + 29 finance_5
   + 28 retail_1 + 14 retail_2 + 11 retail_3 + 14 retail_4 <= 125
 most_tech: tech_1 + tech_2 + tech_3 + tech_4 + tech_5 + tech_6 <= 2
 least_energy: energy_1 + energy_2 + energy_3 + energy_4 >= 1
 rivals: finance_1 + finance_2 <= 1
Binaries
   tech_1 tech_2 tech_3 tech_4 tech_5 tech_6
   health_1 health_2 health_3 health_4 health_5 energy_1
   energy_2 energy_3 energy_4 finance_1 finance_2 finance_3
   finance_4 finance_5 retail_1 retail_2 retail_3 retail_4
End
