"""The words of headings, as data. Case, accents and a final s do not matter."""

KEYS = {
    "agent": "agent machine worker team employee person staff server bin knapsack depot facility "
    "vehicle truck processor plant warehouse crew reviewer referee",
    "task": "task job item project order customer client activity paper submission",
}
# These only hint at a side, as a nurse may get shifts, or a place on a course.
LIKELY_KEYS = {
    "agent": "people nurse doctor driver van technician engineer consultant teacher tutor operator "
    "volunteer supervisor mentor advisor analyst developer auditor contractor supplier vendor "
    "carrier room oven printer line member personnel assignee who cleaner inspector rep lawyer",
    "task": "student pupil participant applicant child shift ticket case patient delivery parcel "
    "shipment route visit lesson class product batch store story work engagement guest",
}
FILLERS = "id name no nr number code index label ref key member full num sku"
REMARKS = "note comment remark reason timestamp date email phone status"
TOTALS = "total subtotal sum totalling"
FIRST_NAMES = "first name|given name|forename|vorname|prenom"
LAST_NAMES = "last name|family name|surname|nachname|apellido|sobrenome|name|nom"
SUMMARIES = "average avg mean median overall all"
PROFITS = "profit revenue benefit gain reward utility"
SCORES = "score rating suitability fit match affinity satisfaction point preference happiness bid"
CHOICES = "choice rank ranking preference pref option wish pick"
OTHER_PROFITS = "saving margin value income earning contribution payoff"

# The words that give a role beyond doubt. The first that matches wins: "available hours" limits.
AMOUNTS = {
    "unassigned_cost": "unassigned",
    "capacity": "capacity cap limit budget available availability supply max maximum",
    "cost": f"cost price expense distance {PROFITS}",
    "weight": "weight resource size time hour minute day duration demand effort load workload "
    "consumption usage requirement",
}
# These yield to a heading with one of the words above.
LIKELY_AMOUNTS = {
    "unassigned_cost": "penalty outsource outsourcing",
    "forbidden": "forbidden excluded exclusion unavailable blocked banned cannot ineligible",
    "allowed": "allowed eligible eligibility permitted qualified qualification skill can certified "
    "certification trained compatible compatibility capable capability competence competency "
    "authorised authorized feasible",
    "capacity": "place seat slot spot vacancy contracted contract payload free",
    "rate": "rate wage",
    "cost": f"fee charge quote pay km mile mileage rank ranking choice {SCORES} {OTHER_PROFITS}",
    "weight": "hr h kg volume quantity qty pallet unit tonne estimate length",
}
PLACES = "place seat slot spot vacancy"  # a capacity under such a name counts the tasks
OF_A_WEIGHT = "need needed required use used consumed booked"
# These may stand beside the words above, and leave no doubt that a heading names an amount.
COMMON = (
    "per of the a in each for by to total est estimated weekly daily monthly hourly week month "
    "year working work processing amount matrix table min eur usd gbp brl chf euro dollar do not"
)
ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth"

ABSENCES = "conflict holiday leave absence absent off busy assignment assigned plan current"

YES = "1 1.0 yes y true x ✓ ✔ ☑ ✅ √ ● • ok sim si sí ja oui wahr vrai verdadero verdadeiro"
NO = "no n false ✗ ✘ ❌ ☐ não nao nein non falsch faux falso"
DASHES = "- -- --- – — −"

UNITS = {
    "seconds": "s sec second seg segundo sek sekunde sekunden seconde",
    "minutes": "min minute minuto minuten",
    "hours": "h hr hour hora std stunde stunden heure",
    "days": "d day dia tag tage jour",
    "grams": "g gram",
    "kilograms": "kg",
    "tonnes": "t ton tonne",
    "megabytes": "mb",
    "gigabytes": "gb",
    "kilometres": "km",
    "miles": "mi mile",
    "litres": "l litre liter",
    "cubic metres": "m3 m³",
    "pounds": "lb",
    "points": "pt point",
    "pieces": "pc unit pallet",
    "FTE": "fte",
}
CURRENCIES = "R$ US$ C$ A$ $ € £ ¥ ₹ EUR USD GBP BRL CHF CAD AUD MXN JPY INR SEK NOK DKK PLN kr zł"

# For each language, the English for its words.
LANGUAGES = {
    "Portuguese": {
        "agent": "agente funcionario colaborador empregado pessoa equipe equipa maquina "
        "trabalhador tecnico motorista veiculo caminhao professor consultor",
        "task": "tarefa trabalho projeto pedido cliente atividade servico encomenda",
        "student": "aluno",
        "name": "nome",
        "code": "codigo",
        "cost": "custo preco distancia despesa",
        "profit": "lucro receita ganho",
        "value": "valor",
        "score": "pontuacao",
        "hour": "hora",
        "minute": "minuto",
        "day": "dia",
        "week": "semana semanal semanai",
        "weight": "peso tempo duracao demanda esforco carga tamanho",
        "capacity": "capacidade disponivel disponivei disponibilidade limite",
        "place": "vaga",
        "max": "maximo maxima",
        "min": "minimo minima",
        "needed": "necessaria necessario",
        "estimated": "estimada estimado",
        "rate": "taxa",
        "hourly": "horaria horario",
        "allowed": "permitido habilidade competencia apto qualificacao",
        "fixed": "fixo",
        "choice": "opcao escolha",
        "preference": "preferencia",
        "first": "primeira",
        "second": "segunda",
        "third": "terceira",
        "total": "soma totai",
        "average": "media",
        "note": "observacao observacoe obs nota",
        "per": "por",
        "of": "de da",
    },
    "Spanish": {
        "agent": "empleado persona trabajador equipo operario conductor vehiculo camion profesor",
        "task": "tarea trabajo proyecto actividad orden",
        "student": "alumno estudiante",
        "name": "nombre",
        "cost": "costo coste precio gasto",
        "profit": "beneficio ganancia ingreso utilidad",
        "score": "puntuacion puntaje",
        "weight": "tiempo duracion esfuerzo tamano",
        "capacity": "capacidad capacidade disponible disponibilidad",
        "place": "plaza cupo",
        "needed": "necesaria necesario requerida requerido",
        "rate": "tarifa",
        "allowed": "habilidad",
        "fixed": "fijo",
        "choice": "opcion eleccion",
        "first": "primera",
        "third": "tercera",
        "total": "suma totale",
        "average": "promedio",
        "note": "comentario observacione",
        "of": "del",
    },
    "German": {
        "agent": "mitarbeiter mitarbeiterin mitarbeitende maschine maschinen fahrer fahrzeug "
        "fahrzeuge techniker monteur monteure lkw personal personen berater lehrer",
        "task": "aufgabe aufgaben auftrag auftrage projekt projekte kunde kunden tatigkeit",
        "student": "schuler teilnehmer",
        "name": "bezeichnung",
        "number": "nummer",
        "cost": "kosten preis preise entfernung",
        "profit": "gewinn erlos ertrag nutzen umsatz deckungsbeitrag",
        "value": "wert",
        "score": "punkte bewertung",
        "hour": "stunde stunden std",
        "minute": "minuten",
        "day": "tag tage",
        "week": "woche",
        "weight": "gewicht zeit zeiten dauer aufwand bedarf grosse menge",
        "capacity": "kapazitat kapazitaten kapazitaet verfugbar verfugbare verfugbarkeit "
        "verfuegbar",
        "place": "platze",
        "max": "maximal maximale",
        "needed": "benotigt benotigte erforderlich",
        "rate per hour": "stundensatz stundenlohn stundensatze",
        "rate per day": "tagessatz",
        "fixed cost": "fixkosten",
        "allowed": "erlaubt qualifikation qualifikationen fahigkeiten eignung",
        "choice": "wahl wunsch",
        "first choice": "erstwunsch erstwahl",
        "second choice": "zweitwunsch zweitwahl",
        "third choice": "drittwunsch drittwahl",
        "rank": "rang",
        "total": "gesamt summe insgesamt zwischensumme gesamtsumme ergebnis gesamtergebnis",
        "average": "durchschnitt mittelwert",
        "note": "bemerkung bemerkungen notiz notizen kommentar anmerkung",
        "per": "pro je",
    },
    "French": {
        "agent": "employe salarie personne collaborateur technicien chauffeur vehicule ouvrier",
        "task": "tache projet commande mission activite chantier travaux intervention",
        "student": "eleve etudiant",
        "name": "nom",
        "cost": "cout prix",
        "profit": "benefice revenu marge",
        "value": "valeur",
        "hour": "heure",
        "day": "jour",
        "week": "semaine hebdomadaire",
        "weight": "poids temps duree demande taille besoin",
        "capacity": "capacite disponibilite dispo",
        "needed": "requis requise necessaire",
        "estimated": "estime estimee",
        "rate": "taux tarif",
        "hourly": "horaire",
        "allowed": "autorise habilitation",
        "fixed": "fixe",
        "choice": "choix voeu vœu voeux",
        "first": "premier",
        "second": "deuxieme",
        "third": "troisieme",
        "total": "somme totaux",
        "average": "moyenne",
        "note": "remarque commentaire",
        "per": "par",
        "of": "du des",
    },
}
# German joins its words: "Arbeitsstunden" are hours, and "Kostenmatrix" holds costs.
COMPOUNDED = "kosten kapazitat stunden zeit dauer aufwand bedarf gewicht preis gewinn nummer"
